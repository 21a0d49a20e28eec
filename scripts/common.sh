# shellcheck shell=bash
# What every script shares. Sourcing it moves to the project's root.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

export BINODAL_DATA="${BINODAL_DATA:-$PWD/../shared}"
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# Open MPI refuses root, which is the usual user in a container.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
target="${CARGO_TARGET_DIR:-$PWD/target}"
export BINODAL="$target/release/binodal"

# Installs those of the named Debian or Ubuntu packages that are missing.
need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu. Continuing, in the hope that the likes of these are installed: $*" >&2
        return
    fi
    local missing=() package as_root=()
    for package in "$@"; do
        [[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" == installed ]] || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    echo "Installing ${missing[*]}"
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

need_libraries() {
    need_packages build-essential pkg-config libclang-dev libopenmpi-dev openmpi-bin libhdf5-openmpi-dev libpetsc-real-dev
}

# Installs Python packages into the project's own environment, and puts that on the path.
need_python() {
    if [[ ! -x "$target/python/bin/pip" ]]; then
        need_packages python3 python3-venv
        python3 -m venv "$target/python"
    fi
    "$target/python/bin/pip" install --quiet --disable-pip-version-check "$@"
    PATH="$target/python/bin:$PATH"
}

need_binary() {
    need_libraries
    cargo build --release --locked
}

# on_ranks N ARGUMENTS... runs Binodal on N ranks, even if there are fewer cores.
on_ranks() {
    mpirun --oversubscribe -n "$1" "$BINODAL" "${@:2}"
}

# Makes $scratch, a folder that goes when the script ends.
need_scratch() {
    scratch="$(mktemp -d)"
    trap 'rm -rf "$scratch"' EXIT
}
