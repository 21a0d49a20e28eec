#!/usr/bin/env bash
# Builds Binodal against the system's PETSc and MPI, against its PETSc with 64-bit indices, and against conda-forge's newest
# PETSc on MPICH. Each build runs a case on two ranks, with a restart, and all must agree. It needs micromamba.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_libraries
need_python numpy h5py pandas
need_scratch
if ! command -v micromamba >/dev/null; then
    echo "This check needs micromamba, which installs the newest PETSc." >&2
    exit 1
fi

# try NAME PROGRAM LAUNCHER... leaves its results in $scratch/NAME.
try() {
    local run=("${@:3}" -n 2 "$2" run tests/data/small.toml --out "$scratch/$1" --restart
        --set solver.tolerance=1e-8 --set solver.linear_tolerance=1e-6)
    "${run[@]}" --set "schedule.end=1 day" | tail -n 1
    "${run[@]}" | tail -n 1
    # This one has rows enough for several levels of multigrid.
    "${@:3}" -n 2 "$2" run examples/steam-2d.toml --out "$scratch/$1-levels" --set "schedule.end=20 day" | tail -n 1
    # PETSc's own preconditioners get a copy of the matrix, which is another path through the library.
    "${@:3}" -n 2 "$2" run examples/gas-1d.toml --out "$scratch/$1-copy" --set "schedule.end=5 day" -- -pc_type bjacobi | tail -n 1
    "$2" run tests/data/decks/FAULTS.DATA --out "$scratch/$1-alone" | tail -n 1
}

cargo build --locked
try system "$target/debug/binodal" mpirun --oversubscribe

# What is checked is the use of the libraries, which needs no optimised build.
export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false

need_packages libpetsc64-real-dev
wide=(/usr/lib/petscdir/petsc64-*/*-real)
grep -q "define PETSC_USE_64BIT_INDICES 1" "${wide[0]}/include/petscconf.h"
PETSC_DIR="${wide[0]}" cargo build --locked --target-dir "$target/wide"
ldd "$target/wide/debug/binodal" | grep libpetsc64
try wide "$target/wide/debug/binodal" mpirun --oversubscribe

libraries="$target/newest/libraries"
# Without a lower bound, the solver may settle for an ancient PETSc that constrains nothing else.
[[ -d "$libraries" ]] || micromamba create --yes --quiet --prefix "$libraries" --override-channels --channel conda-forge \
    'petsc>=3.24=real_*' mpich 'hdf5=*=mpi_mpich_*'
(
    export PATH="$libraries/bin:$PATH" PETSC_DIR="$libraries" HDF5_DIR="$libraries" MPICC="$libraries/bin/mpicc" MPICH_CC=cc
    cargo build --locked --target-dir "$target/newest"
    try newest "$target/newest/debug/binodal" "$libraries/bin/mpiexec"
)
python scripts/check_libraries.py "$scratch/system" "$scratch/wide" "$scratch/newest"
