#!/usr/bin/env bash
# Builds target/binodal_VERSION_ARCHITECTURE.deb, for the release of Debian or Ubuntu that this machine runs.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary
need_scratch

root="$scratch/debian/binodal"
share="$root/usr/share"
umask 022
install -D --strip "$BINODAL" "$root/usr/bin/binodal"
"$BINODAL" man --out "$share/man/man1"
gzip -9n "$share"/man/man1/*
for place in bash:bash-completion/completions/binodal zsh:zsh/vendor-completions/_binodal fish:fish/vendor_completions.d/binodal.fish; do
    "$BINODAL" completions "${place%:*}" | install -D -m 644 /dev/stdin "$share/${place#*:}"
done
install -D -m 644 LICENSE "$share/doc/binodal/copyright"
install -m 644 README.md "$share/doc/binodal"
install -D -m 644 -t "$share/doc/binodal/docs" docs/*

mkdir "$root/DEBIAN"
touch "$scratch/debian/control"
libraries="$(cd "$scratch" && dpkg-shlibdeps -O "$root/usr/bin/binodal")"
cat >"$root/DEBIAN/control" <<EOF
Package: binodal
Version: $("$BINODAL" --version | cut -d ' ' -f 2)
Architecture: $(dpkg --print-architecture)
Maintainer: The Binodal project
Section: science
Priority: optional
Installed-Size: $(du -sk "$root" | cut -f 1)
Depends: ${libraries#*=}, openmpi-bin
Description: parallel thermal compositional reservoir simulator
 One equation of state governs every phase, water included, with an energy
 balance and up to four phases. It runs under MPI and writes HDF5.
EOF
dpkg-deb --root-owner-group --build "$root" "$target"
