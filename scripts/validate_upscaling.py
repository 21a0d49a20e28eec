"""SPE10's second model, upscaled by `binodal upscale`, against the run on its own grid."""

import gzip
import os
from collections.abc import Iterator
from pathlib import Path

from runs import Array, Finding, binodal, read_table, run

OIL = "field_oil_production_total_sm3"
PRODUCERS = ["P1", "P2", "P3", "P4"]
# Each has under 20,000 cells.
GRIDS = ["15,55,17", "10,22,85", "30,110,5"]


def unpack(folder: Path) -> Path:
    """The public deck, whose arrays are gzipped."""
    copy = folder / "spe10"
    copy.mkdir(exist_ok=True)
    for path in (Path(os.environ["BINODAL_DATA"]) / "decks/spe10").iterdir():
        data = path.read_bytes()
        (copy / path.name.removesuffix(".gz")).write_bytes(gzip.decompress(data) if path.suffix == ".gz" else data)
    return copy / "SPE10_MODEL2.DATA"


def summary_of(case: Path, out: Path) -> dict[str, Array]:
    if run(case, out)["status"] != "completed":
        raise SystemExit(f"{case} did not finish")
    return read_table(out / "summary.csv")


def compare(deck: Path, fine: dict[str, Array], cells: str, curves: str, folder: Path) -> Finding:
    case = folder / f"spe10-{cells.replace(',', '-')}-{curves}.h5"
    binodal("upscale", str(deck), "--cells", cells, "--curves", curves, "--out", str(case), "--overwrite")
    coarse = summary_of(case, case.with_suffix(".out"))

    def off(column: str) -> float:
        return float(100 * (coarse[column][-1] / fine[column][-1] - 1))

    worst = max((off(f"well_{well}_oil_production_total_sm3") for well in PRODUCERS), key=abs)
    result = f"{off(OIL):.1f} %; worst well {worst:.1f} %; mean pressure {off('p_avg_bar'):.1f} %"
    return Finding(f"{cells.replace(',', ' x ')} with `--curves {curves}`", result, "5 %", abs(off(OIL)) <= 5)


def check(folder: Path) -> Iterator[Finding]:
    deck = unpack(folder)
    fine = summary_of(deck, folder / "spe10-fine")
    for curves in "waterflood", "rock":
        for cells in GRIDS:
            yield compare(deck, fine, cells, curves, folder)
