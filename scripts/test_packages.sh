#!/usr/bin/env bash
# Installs Binodal outside the checkout in three ways, and takes each from `binodal example` to a report.
# Arguments choose among them: archive, git (which takes the last commit) and deb (which needs Docker).
# $RUNTIME_IMAGE is the clean system for the last, by default debian:bookworm-slim.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_libraries
need_scratch

steps='binodal example steam-flood && mpirun --oversubscribe -n 2 binodal run steam-flood.toml >/dev/null &&
    binodal report steam-flood.out && test -s steam-flood.out/report.html'

# from_cargo NAME SOURCE...
from_cargo() {
    cargo install --root "$scratch/$1" --target-dir "$target" "${@:2}"
    # Only the installed program is left to run.
    rm -rf "$scratch/source"
    (cd "$scratch/$1" && PATH="$PWD/bin:$PATH" sh -c "$steps")
}

(($# > 0)) || set -- archive git deb
for way in "$@"; do
    case "$way" in
    archive)
        rm -f "$target"/package/binodal-*.crate
        cargo package --workspace --exclude "binodal-python-*" --locked --no-verify --allow-dirty
        mkdir "$scratch/source"
        for archive in "$target"/package/binodal-*.crate; do
            tar -xf "$archive" -C "$scratch/source"
        done
        # The archives of the other packages stand in for a registry.
        patches=()
        for package in binodal-{case,cluster,laboratory,thermo}; do
            patches+=(--config "patch.crates-io.$package.path='$(echo "$scratch/source/$package"-*)'")
        done
        from_cargo archive "${patches[@]}" --path "$scratch"/source/binodal-[0-9]*
        ;;
    git) from_cargo git --locked --git "file://$PWD" ;;
    deb)
        rm -f "$target"/binodal_*.deb
        scripts/deb.sh
        docker run --rm --network host --volume "$(echo "$target"/binodal_*.deb):/binodal.deb:ro" \
            --env DEBIAN_FRONTEND=noninteractive --env OMPI_MCA_btl_vader_single_copy_mechanism=none \
            "${RUNTIME_IMAGE:-debian:bookworm-slim}" sh -ec "apt-get update -qq
            apt-get install -y -qq --no-install-recommends /binodal.deb >/dev/null
            useradd --create-home user && su user -c 'cd && $steps'"
        ;;
    *)
        echo "There is no way called $way. Choose among archive, git and deb." >&2
        exit 2
        ;;
    esac
    echo "PASSED: $way"
done
