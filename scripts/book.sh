#!/usr/bin/env bash
# Installs what is missing and builds the manual into target/book. Bad TeX or a broken link fails it.
# On a system other than Debian or Ubuntu, set KATEX to the folder that holds katex.min.js.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

version=0.5.2
tools="$target/mdbook-$version"
PATH="$tools/bin:$PATH"
if [[ "$(mdbook --version 2>/dev/null)" != "mdbook v$version" ]]; then
    # A ready program takes seconds, and compiling one takes minutes.
    if ! { command -v micromamba >/dev/null && micromamba create -q -y -p "$tools" -c conda-forge "mdbook=$version"; }; then
        cargo install --locked --root "$tools" --version "$version" mdbook
    fi
    hash -r
fi

packages=(python3)
[[ -n "${KATEX:-}" ]] || packages+=(libjs-katex)
command -v node >/dev/null || packages+=(nodejs)
need_packages "${packages[@]}"
KATEX="$(realpath "${KATEX:-/usr/share/javascript/katex}")"
export KATEX

book="$target/book"
mdbook build --dest-dir "$book"
mkdir -p "$book/katex/fonts"
cp -L "$KATEX/katex.min.css" "$book/katex"
cp -L "$KATEX"/fonts/*.woff2 "$book/katex/fonts"
python3 scripts/check_book.py "$book"
echo "The manual is $book/index.html"
