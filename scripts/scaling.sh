#!/usr/bin/env bash
# A strong or weak scaling study of any case, here or under Slurm. `scripts/scaling.sh --help` lists the options.
here="$PWD"
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary
need_python numpy matplotlib

script="$PWD/scripts/scaling.py"
cd "$here" || exit
python "$script" "$@"
