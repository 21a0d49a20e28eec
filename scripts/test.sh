#!/usr/bin/env bash
# Installs what is missing and runs the tests. Arguments go to `cargo test`.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_libraries
cargo test --locked "$@"
