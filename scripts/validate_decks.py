"""Runs the public decks unchanged, and prints each gap from its reference beside the target.

A gap is the largest difference over the reference's peak value. Summaries are read through `resdata`.
"""

import argparse
import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from resdata.summary import Summary

Array = NDArray[np.float64]
# What was compared, the gap and the target.
Finding = tuple[str, float, float]

# For each deck, the targets in per cent.
TARGETS: dict[str, dict[str, float]] = {
    "spe1/SPE1CASE2": {"FOPR": 1, "FGOR": 1},
    "spe3_blackoil/SPE3CASE1": {"FOPR": 1},
    "spe9/SPE9_CP": {"FOPR": 1, "FGOR": 1, "FWPR": 3},
    "spe3_comp/SPE3_COMP": {"FPR": 0.5, "WBHP:INJ": 0.5, "WBHP:PROD": 0.5, "FOPR": 2},
    "spe5_comp/SPE5_COMP": {},
    "comp_1d/1D_COMP": {"FOPT": 1, "FGPT": 1, "FGIT": 1},
    "comp_sshift/SIMPLE_COMP_SSHIFT": {},
    "comp_compvd/EQUIL_1D_COMPVD_WATER_GASCAP": {},
    "spe1_thermal/SPE1CASE2_THERMAL": {"WOPT:PROD": 1, "WGPT:PROD": 1, "WGIT:INJ": 1},
    "faulted_model2/0_BASE_MODEL2": {"FOPT": 1, "FGPT": 1, "FWPT": 1},
    "spe10_top5/SPE10_TOP5": {"FOPT": 1, "FWPT": 1, "FWIT": 1},
}
SPE5_OIL_STB = 29.9e6
# From mD m to the cP rm3/(day bar) of a METRIC deck.
DARCY_METRIC = 0.00852702


def read_table(path: Path) -> dict[str, Array]:
    with path.open() as file:
        names = file.readline().strip().split(",")
        return dict(zip(names, np.genfromtxt(file, delimiter=",").T, strict=True))


def gap(ours: Array, theirs: Array) -> float:
    known = ~np.isnan(theirs)
    return float(100 * np.abs(ours - theirs)[known].max() / np.abs(theirs[known]).max())


def compare_grid(folder: Path, results: h5py.File) -> Iterator[Finding]:
    """Here a gap is relative to each cell's or connection's own value."""
    cells, extra = read_table(folder / "grid_cells.csv"), read_table(folder / "grid_nnc.csv")
    number = {index: n for n, index in enumerate(zip(cells["i"], cells["j"], cells["k"], strict=True))}
    yield "pore volumes", 100 * np.abs(results["mesh/pore_volume"][:] / cells["PORV"] - 1).max(), 0.1

    ours: dict[frozenset[int], float] = {}
    for pair, value in zip(results["mesh/connections"][:], results["mesh/transmissibility"][:], strict=True):
        ours[frozenset(pair)] = ours.get(frozenset(pair), 0) + DARCY_METRIC * value
    regular = {
        frozenset((n, number[index[0] + di, index[1] + dj, index[2] + dk])): cells[name][n]
        for name, (di, dj, dk) in {"TRANX": (1, 0, 0), "TRANY": (0, 1, 0), "TRANZ": (0, 0, 1)}.items()
        for index, n in number.items()
        if cells[name][n] > 0
    }
    rows = zip(*(extra[name] for name in ["i1", "j1", "k1", "i2", "j2", "k2", "TRAN"]), strict=True)
    others = {frozenset((number[row[:3]], number[row[3:6]])): row[6] for row in rows}
    for name, theirs in ("regular", regular), ("non-neighbour", others):
        worst = max(abs(ours.pop(pair, 0) / value - 1) for pair, value in theirs.items())
        yield f"{len(theirs)} {name} connections", 100 * worst, 0.1
    yield "connections that Flow lacks", 100 * max(ours.values(), default=0) / min(others.values()), 100


def compare(deck: Path, out: Path, targets: dict[str, float]) -> Iterator[Finding]:
    summary, name = Summary(str(out / deck.stem)), deck.parent.name
    for key, target in targets.items():
        reference = read_table(deck.with_name("reference.csv"))
        ours = np.interp(reference["days"], summary.numpy_vector("TIME"), summary.numpy_vector(key))
        yield key, gap(ours, reference[key]), target
    if name == "spe5_comp":
        yield "final FOPT", 100 * abs(summary.numpy_vector("FOPT")[-1] / SPE5_OIL_STB - 1), 2
    with h5py.File(out / "results.h5") as results:
        if name == "faulted_model2":
            yield from compare_grid(deck.parent, results)
        if name == "comp_compvd":
            first, *_, last = results["steps"].values()
            for field in "pressure", "saturation/gas", "saturation/water":
                yield f"drift of {field}", gap(last[field][:], first[field][:]), 0.1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="folders of decks; all by default")
    parser.add_argument("--ranks", default="2")
    options, misses = parser.parse_args(), 0
    for path, targets in TARGETS.items():
        deck = Path(os.environ["BINODAL_DATA"]) / "decks" / f"{path}.DATA"
        if options.names and deck.parent.name not in options.names:
            continue
        with tempfile.TemporaryDirectory() as folder:
            command = ["mpirun", "--oversubscribe", "-n", options.ranks, os.environ["BINODAL"], "run", str(deck)]
            # This reference was made with steps of at most 20 days.
            steps = ["--set", "schedule.max_step=20 day"] if deck.parent.name == "spe10_top5" else []
            subprocess.run([*command, *steps, "--out", folder], check=True, stdout=subprocess.DEVNULL)
            record = json.loads((Path(folder) / "run.json").read_text())
            counts = [record[key] for key in ["steps", "cuts", "newton_iterations", "linear_iterations"]]
            print(f"{deck.parent.name}: {record['wall_seconds']:.1f} s; steps, cuts, Newton, linear: {counts}")
            balance = ("mass balance", 100 * record["mass_balance_error"], 1e-4)
            for what, size, target in [balance, *compare(deck, Path(folder), targets)]:
                misses += not size <= target
                print(f"  {what:34} {size:9.3g} %   target {target} % {'' if size <= target else 'MISSED'}", flush=True)
    raise SystemExit(f"{misses} targets missed" if misses else 0)


if __name__ == "__main__":
    main()
