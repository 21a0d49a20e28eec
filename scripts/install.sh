#!/usr/bin/env bash
# Installs the system libraries that Binodal builds against.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_libraries
