#!/usr/bin/env bash
# Installs what is missing, builds, and runs the steam-flood example on two ranks. Arguments go to `binodal run`;
# without any, it also writes the report.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary
on_ranks 2 run examples/steam-flood.toml --overwrite "$@"
(($# > 0)) || "$BINODAL" report steam-flood.out
