#!/usr/bin/env bash
# Opens results in Chromium, ParaView, VTK, h5py, pandas and resdata, and checks the examples against the JSON Schema.
# Screenshots go to target/viewers. Arguments choose among the parts: pages, curves, million, paraview, readers and schema.
# PVPYTHON may name the pvpython of a ParaView that is not on the path.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# Finds ParaView, or installs it from conda-forge, or without micromamba from the system's packages.
need_paraview() {
    need_packages xvfb xauth libgl1-mesa-dri
    export PVPYTHON="${PVPYTHON:-$(command -v pvpython || echo "$target/paraview/bin/pvpython")}"
    if command -v "$PVPYTHON" >/dev/null; then
        return
    elif command -v micromamba >/dev/null; then
        micromamba create -y -q -p "$target/paraview" -c conda-forge paraview
    else
        need_packages python3-paraview
        PVPYTHON=pvpython
    fi
}

need_binary
need_packages chromium fonts-dejavu-core libgl1 libxrender1
if (($# == 0)) || [[ " $* " == *" paraview "* ]]; then
    need_paraview
fi
# resdata imports six without declaring it.
need_python numpy h5py pandas matplotlib resdata six vtk jsonschema playwright
python scripts/check_viewers.py "$@"
