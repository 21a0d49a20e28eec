#!/usr/bin/env bash
# Installs what is missing and runs the tests. Arguments go to `cargo test`.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_libraries
# Tests spend a third of their time waiting for MPI to start.
export RUST_TEST_THREADS="${RUST_TEST_THREADS:-$(($(nproc) + 2))}"
cargo test --locked --workspace "$@"
