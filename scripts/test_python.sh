#!/usr/bin/env bash
# Builds the Python package as a wheel, installs it, and runs its tests and its type checks. Arguments go to pytest.
# With BINODAL_PICTURES set, the tests also draw the pictures of the guides again.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_libraries
need_python maturin pytest mpi4py matplotlib scipy mypy==2.5.0 pandas-stubs

# The tests compare the package with the program, and these settings share its build with the other tests.
export BINODAL_PROFILE=dev MATURIN_STRIP=false BINODAL="$target/debug/binodal"
cargo build --locked --workspace
need_scratch
pip wheel --quiet --disable-pip-version-check --no-deps --no-build-isolation --wheel-dir "$scratch" ./python
pip uninstall --quiet --yes binodal 2>/dev/null
need_python "$(echo "$scratch"/binodal-*.whl)[studies]"
mypy --strict --ignore-missing-imports python/binodal python/backend.py
pytest -q python/tests "$@"
