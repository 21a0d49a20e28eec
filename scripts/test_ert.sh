#!/usr/bin/env bash
# Runs examples/ert in ERT, and checks that its match finds the permeabilities from which the observations were made.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary
need_packages python3 python3-venv
# ERT pins many packages, so it has an environment of its own.
python3 -m venv "$target/ert"
"$target/ert/bin/pip" install --quiet --disable-pip-version-check ert==23.0.1
PATH="$target/ert/bin:$(dirname "$BINODAL"):$PATH"

need_scratch
cp examples/ert/* "$scratch"
cd "$scratch"
ert es_mda --disable-monitoring flood.ert
python - <<'END'
import json
from pathlib import Path

import numpy as np


def errors(iteration):
    files = Path().glob(f"simulations/*/iter-{iteration}/parameters.json")
    members = [json.loads(own.read_text()) for own in files]
    values = [[own[name]["value"] for name in ("TOP", "MIDDLE", "BOTTOM")] for own in members]
    assert len(values) == 40
    return np.sqrt(np.mean(np.log(np.divide(values, [1300, 150, 40])) ** 2, axis=0))


before, after = errors(0), errors(3)
print(f"the members' errors in ln k of the three layers go from {before.round(2)} to {after.round(2)}")
assert after[0] < 0.2 * before[0] and after[1] < before[1]
END
