#!/usr/bin/env bash
# Installs the peers, and prints the tables of docs/performance.md. It needs the public data, and a machine that is
# otherwise idle. With names of cases (steam-2d, gas-3d, spe9, spe10_top5, norne) it times only those beside the peers.
# With "release", and any names after it, it times only this build beside that of the last release. The name
# spe10-full adds SPE10's full grid, which is otherwise left out.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary

beside_release() {
    local commit="${BINODAL_RELEASE:-4649ed0}"
    local checkout="$target/release-$commit"
    if [[ ! -x "$checkout/target/release/binodal" ]]; then
        mkdir -p "$checkout"
        git archive "$commit" | tar -x -C "$checkout"
        # Cargo would otherwise take a lone package for a member of our workspace.
        grep -q '^\[workspace\]' "$checkout/Cargo.toml" || printf '\n[workspace]\n' >>"$checkout/Cargo.toml"
        (cd "$checkout" && cargo build --release --locked --target-dir target)
    fi
    need_python numpy
    python scripts/benchmark_release.py "$checkout" "$@"
}

if [[ "${1:-}" == release ]]; then
    beside_release "${@:2}"
    exit
fi

need_packages libopm-simulators-bin
# resdata imports six without declaring it.
need_python numpy matplotlib resdata six numba open-darts==2.0.0 open-darts-flash==0.14.0 thermopack==2.2.3 opm-simulators==2026.4

if (($# == 0)); then
    python scripts/benchmark_flash.py
    python scripts/benchmark_shortcuts.py examples/gas-3d.toml
    python scripts/benchmark_shortcuts.py examples/spe10-steam.toml "schedule.end=2 day" "schedule.max_step=30 day"
    python scripts/benchmark_models.py
    python scripts/benchmark_sources.py
    python scripts/benchmark_size.py
    study="$(dirname "$BINODAL")/../scaling"
    python scripts/scaling.py examples/spe10-steam.toml --ranks 1 2 32 --out "$study"
    cat "$study/scaling.csv"
    python scripts/benchmark_bandwidth.py "$study/ranks-1"
    python scripts/projection.py "$study/scaling.csv"
    beside_release
fi
python scripts/benchmark_peers.py "$@"
