"""The public decks, run unchanged, against their references. Summaries are read through `resdata`."""

import os
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np
from resdata.summary import Summary
from runs import Finding, gap, read_table, run

# What was compared, the gap and the target.
Gap = tuple[str, float, float]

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


def compare_grid(folder: Path, results: h5py.File) -> Iterator[Gap]:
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
    yield (
        "the strongest connection that Flow lacks, over its weakest across a fault",
        100 * max(ours.values(), default=0) / min(others.values()),
        100,
    )


def compare(deck: Path, out: Path, targets: dict[str, float]) -> Iterator[Gap]:
    summary, name = Summary(str(out / deck.stem)), deck.parent.name
    for key, target in targets.items():
        reference = read_table(deck.with_name("reference.csv"))
        ours = np.interp(reference["days"], summary.numpy_vector("TIME"), summary.numpy_vector(key))
        yield key, gap(ours, reference[key]), target
    if name == "spe3_blackoil":
        reference, days = read_table(deck.with_name("reference.csv")), summary.numpy_vector("TIME")
        gas, oil = (np.interp(reference["days"], days, summary.numpy_vector(f"W{p}PR:PROD")) for p in "GO")
        flows = reference["WOPR:PROD"] > 0
        yield "gas-oil ratio", gap((gas / oil)[flows], reference["WGPR:PROD"][flows] / reference["WOPR:PROD"][flows]), 1
    if name == "spe5_comp":
        yield "final FOPT", 100 * abs(summary.numpy_vector("FOPT")[-1] / SPE5_OIL_STB - 1), 2
    with h5py.File(out / "results.h5") as results:
        if name == "faulted_model2":
            yield from compare_grid(deck.parent, results)
        if name == "comp_compvd":
            first, *_, last = results["steps"].values()
            for field in "pressure", "saturation/gas", "saturation/water":
                yield f"drift of {field}", gap(last[field][:], first[field][:]), 0.1


def check(folder: Path) -> Iterator[Finding]:
    for path, targets in TARGETS.items():
        deck = Path(os.environ["BINODAL_DATA"]) / "decks" / f"{path}.DATA"
        name = deck.parent.name
        # This reference was made with steps of at most 20 days.
        record = run(deck, folder / name, 2, *(["schedule.max_step=20 day"] if name == "spe10_top5" else []))
        if record["status"] != "completed":
            yield Finding(f"`{name}`", record["status"], "completed", False)
            continue
        balance = ("mass balance", 100 * record["mass_balance_error"], 1e-4)
        gaps = list(compare(deck, folder / name, targets))
        for what, size, target in gaps if gaps and balance[1] <= balance[2] else [balance, *gaps]:
            yield Finding.of_gap(f"`{name}`: {what}", size, target)
