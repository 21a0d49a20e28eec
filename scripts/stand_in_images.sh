#!/usr/bin/env bash
# Makes base images for the Dockerfile where none can be pulled: binodal-base:runtime from this machine's Debian mirror,
# and binodal-base:build, which adds its Rust toolchain and the project's crates. It needs root.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_packages debootstrap
need_scratch

if ! docker image inspect binodal-base:runtime >/dev/null 2>&1; then
    # shellcheck disable=SC2016 # The variable is apt's.
    mirror="$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | head -n 1)"
    debootstrap --variant=minbase --include=ca-certificates bookworm "$scratch/root" "$mirror" >/dev/null
    rm -r "$scratch"/root/var/cache/apt/archives/*.deb "$scratch"/root/usr/share/{doc,locale}/*
    tar -C "$scratch/root" -c . | docker import - binodal-base:runtime
fi

mkdir "$scratch/context"
cp -r "$(rustc --print sysroot)"/{bin,lib} "$scratch/context"
cargo vendor --quiet --locked "$scratch/context/vendor" >/dev/null
printf '%s\n' 'source.crates-io.replace-with = "vendor"' 'source.vendor.directory = "/opt/rust/vendor"' >"$scratch/context/config.toml"
printf '%s\n' 'FROM binodal-base:runtime' 'COPY . /opt/rust' 'ENV CARGO_HOME=/opt/rust PATH=/opt/rust/bin:/usr/sbin:/usr/bin' \
    >"$scratch/context/Dockerfile"
docker build --quiet --tag binodal-base:build "$scratch/context"
