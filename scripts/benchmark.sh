#!/usr/bin/env bash
# Prints the flash tables of docs/performance.md. It needs the public data, and a machine that is otherwise idle.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary
need_python numpy open-darts-flash==0.14.0 thermopack==2.2.3

python scripts/benchmark_flash.py
python scripts/benchmark_shortcuts.py examples/gas-3d.toml
python scripts/benchmark_shortcuts.py examples/spe10-steam.toml "schedule.end=2 day" "schedule.max_step=30 day"
