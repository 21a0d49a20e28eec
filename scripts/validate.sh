#!/usr/bin/env bash
# The long checks: a million flashes, fuzzing, the public decks and the SPE10 steam flood. About 40 minutes on two cores.
# Every check runs, and the exit code says whether any failed.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary
need_python numpy h5py resdata

status=0
BINODAL_STATES=1000000 cargo test --locked random_states || status=1
BINODAL_FUZZ=5000 cargo test --locked --lib damaged_files || status=1
if [[ -d "$BINODAL_DATA/decks" ]]; then
    python scripts/validate_decks.py || status=1
    on_ranks 2 run examples/spe10-steam.toml --overwrite --out "$target/spe10-steam" || status=1
else
    echo "SKIPPED the public decks and SPE10: no decks in $BINODAL_DATA; set BINODAL_DATA" >&2
fi
exit "$status"
