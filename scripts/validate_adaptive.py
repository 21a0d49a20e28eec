"""Adaptive grids against the fine ones. The times count only if nothing else is running."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from runs import Finding, Record, gap, read_table, run
from validate_examples import OIL, case

SAGD = "grid.adaptive={ block = [8, 1, 8] }"
# Dissolved CO2 is a small mole fraction, and the plume crosses several cells in a step.
SPE11B = "grid.adaptive={ block = [16, 1, 8], composition = 0.01, margin = 4 }"


def compare(folder: Path, name: str, ranks: int, key: str) -> tuple[Finding, list[Path]]:
    """The time of the adaptive run as a share of the fine one's, and the folders of both."""
    outs = [folder / f"{name}-fine", folder / f"{name}-adaptive"]
    records: list[Record] = [run(case(name), outs[0], ranks), run(case(name), outs[1], ranks, key)]
    fine, adaptive = records
    share = adaptive["wall_seconds"] / fine["wall_seconds"]
    cells = max(row[1] for row in adaptive["adaptive"]["days_and_cells"])
    check = f"`{name}`: share of the fine run's time, with at most {cells:.0f} of {fine['cells']} cells"
    is_sound = all(own["status"] == "completed" and own["mass_balance_error"] <= 1e-6 for own in records)
    return Finding(check, f"{share:.2f}", "1/3", is_sound and share <= 1 / 3), outs


def largest_gap(outs: list[Path], table: str, column: str) -> float:
    fine, adaptive = (read_table(out / table) for out in outs)
    return gap(np.interp(fine["time_days"], adaptive["time_days"], adaptive[column]), fine[column])


def check(folder: Path) -> Iterator[Finding]:
    time, outs = compare(folder, "sagd-synthetic", 1, SAGD)
    yield from (Finding.of_gap("`sagd-synthetic`: cumulative oil", largest_gap(outs, "summary.csv", OIL), 2), time)
    time, outs = compare(folder, "spe11b", 2, SPE11B)
    dissolved = largest_gap(outs, "inventory.csv", "field_dissolved_kg")
    yield from (Finding.of_gap("`spe11b`: dissolved CO2", dissolved, 10), time)
