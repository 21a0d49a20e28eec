#!/usr/bin/env bash
# The long checks, about six hours on two cores. It rewrites docs/validation.md, and fails if any target is missed.
# With arguments it reruns only those parts of the page; --help lists them.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary
# resdata imports six without declaring it.
need_python numpy h5py resdata resfo six matplotlib
need_packages libopm-simulators-bin libopm-common-dev

status=0
if (($# == 0)); then
    BINODAL_STATES=1000000 cargo test --locked --workspace flash:: || status=1
    BINODAL_FUZZ=5000 cargo test --locked --workspace --lib damaged_files || status=1
    BINODAL_KILLS=50 cargo test --locked --workspace after_a_kill -- --show-output || status=1
fi
python scripts/validate.py "$@" || status=1
exit "$status"
