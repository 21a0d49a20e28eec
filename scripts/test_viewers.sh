#!/usr/bin/env bash
# Opens results in Chromium, VTK, h5py, pandas and resdata, and checks the examples against the JSON Schema.
# Screenshots go to target/viewers. Arguments choose among the parts: pages, million, readers and schema.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary
need_packages chromium fonts-dejavu-core libgl1 libxrender1
# resdata imports six without declaring it.
need_python numpy h5py pandas matplotlib resdata six vtk jsonschema playwright
python scripts/check_viewers.py "$@"
