"""OPM's test decks with groups, segments, lift and rules, as the judge of the public data sees them beside OPM Flow."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from runs import Finding

CORPUS = Path(os.environ["BINODAL_DATA"]) / "corpus"
FOLDERS = ["model3", "model4", "model5", "model6", "spe9group", "udq_actionx", "vfpprod_iglr", "wecon_wtest"]
PATTERNS = ["model2/0[AB]*", "model2/9_[1-4]*", "wsegsicd/*", "wtest/**/*", *(f"{folder}/*" for folder in FOLDERS)]
# OPM Flow 2022.10 does not run these.
UNJUDGED = re.compile("RESTART|WSEGAICD|NUMAQ")


def verdicts(decks: list[Path], ranks: int, folder: Path) -> list[str]:
    """The judge's word on each deck, or on each in a folder."""
    judge = [sys.executable, str(CORPUS / "compare.py"), *map(str, decks), "--binodal", os.environ["BINODAL"]]
    command = [*judge, "--ranks", str(ranks), "--cache", str(folder / "flow")]
    printed = subprocess.run(command, check=False, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True).stdout
    print(printed, end="", flush=True)
    return re.findall(r"^(agrees|differs|fails|refused|unjudged) ", printed, re.MULTILINE)


def check(folder: Path) -> Iterator[Finding]:
    found = [deck for pattern in PATTERNS for deck in sorted((CORPUS / "decks").glob(f"{pattern}.DATA"))]
    for ranks, words in (1, "one rank"), (2, "two ranks"):
        own = verdicts([deck for deck in found if not UNJUDGED.search(deck.name)], ranks, folder)
        agreed, count = own.count("agrees"), len(own)
        yield Finding(f"Decks that agree on {words}", f"{agreed} of {count}", "90 %", 0 < 0.9 * count <= agreed)
