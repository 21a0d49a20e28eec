#!/usr/bin/env bash
# Installs the peers, and prints the tables of docs/performance.md. It needs the public data, and a machine that is
# otherwise idle. With names of cases (steam-2d, gas-3d, spe9, spe10_top5) it times only those.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary
need_packages libopm-simulators-bin
# resdata imports six without declaring it.
need_python numpy matplotlib resdata six numba open-darts==2.0.0 open-darts-flash==0.14.0 thermopack==2.2.3

if (($# == 0)); then
    python scripts/benchmark_flash.py
    python scripts/benchmark_shortcuts.py examples/gas-3d.toml
    python scripts/benchmark_shortcuts.py examples/spe10-steam.toml "schedule.end=2 day" "schedule.max_step=30 day"
    python scripts/benchmark_models.py
    study="$(dirname "$BINODAL")/../scaling"
    python scripts/scaling.py examples/spe10-steam.toml --ranks 1 2 32 --out "$study"
    cat "$study/scaling.csv"
    python scripts/benchmark_bandwidth.py "$study/ranks-1"
    python scripts/projection.py "$study/scaling.csv"
fi
python scripts/benchmark_peers.py "$@"
