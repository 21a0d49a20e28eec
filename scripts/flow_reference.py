"""Runs decks in OPM Flow, and writes each one's summary at the report times beside it, as NAME.csv.

Needs `flow` (Debian's libopm-simulators-bin) and the `resdata` package from PyPI.
"""

import argparse
import csv
import subprocess
import tempfile
from pathlib import Path

from resdata.summary import Summary


def write_reference(deck: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["flow", str(deck), f"--output-dir={folder}"], check=True, stdout=subprocess.DEVNULL)
        summary = Summary(str(Path(folder) / deck.stem))
        keys = [
            key
            for key in summary.keys("*")
            if key[0] in "FWA" or (key[0] == "R" and key.count(":") == 1 and "-" not in key)
        ]
        columns = [summary.numpy_vector(key, report_only=True) for key in ["TIME", *keys]]
    with deck.with_suffix(".csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["days", *keys])
        writer.writerows([f"{value:.6g}" for value in row] for row in zip(*columns, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decks", type=Path, nargs="+")
    for deck in parser.parse_args().decks:
        write_reference(deck)


if __name__ == "__main__":
    main()
