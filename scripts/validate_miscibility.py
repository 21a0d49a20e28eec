"""The minimum miscibility pressure against simulated slim tubes, extrapolated to cells of no size."""

import os
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from runs import Finding, read_table, run

FLUID = """
max_phases = 2
kij = { CO2.C1 = 0.1, CO2.C4 = 0.1257, CO2.C10 = 0.0942, C1.C4 = 0.027, C1.C10 = 0.042 }
viscosity = { gas = "0.05 cP", oil = "0.25 cP" }
component = [{ name = "CO2" }, { name = "C1" }, { name = "C4" }, { name = "C10" }]
"""
TEMPERATURE = "344.26 K"
# The oil and the gas.
DRIVES = {
    "a vaporising drive": ("C1=0.3,C4=0.35,C10=0.35", "C1=1.0"),
    "a condensing and vaporising drive": ("C1=0.2,C4=0.15,C10=0.65", "CO2=0.8,C1=0.2"),
}
CELLS = [100, 200, 400]
# The tubes' pressures, as shares of the one to be checked.
SHARES = [0.94, 0.97, 1.0, 1.03, 1.06]
# The recovery that counts as miscible.
COMPLETE = 0.99


def recovery(folder: Path, drive: tuple[str, str], pressure: float, cells: int) -> float:
    """Of decane, after 1.2 pore volumes of gas."""
    case = folder / f"tube-{pressure:.1f}-{cells}.toml"
    case.write_text(f"""
        fluid = "tube-fluid.toml"
        grid = {{ cells = [{cells}, 1, 1], dx = "{10 / cells} m", dy = "1 m", dz = "1 m" }}
        rock = {{ porosity = 0.1, permeability = "100 D" }}
        initial = {{ pressure = "{pressure} bar", temperature = "{TEMPERATURE}", composition = {{ {drive[0]} }} }}
        schedule = {{ end = "1.2 day", first_step = "1e-5 day", max_step = "{0.5 / cells} day" }}
        [[well]]
        name = "I"
        perforations = [{{ i = 1, j = 1, index = "1e6 mD m" }}]
        inject = {{ bhp = "{2 * pressure} bar", reservoir_rate = "1 m3/day", composition = {{ {drive[1]} }} }}
        [[well]]
        name = "P"
        perforations = [{{ i = {cells}, j = 1, index = "1e6 mD m" }}]
        produce = {{ bhp = "{pressure} bar" }}
    """)
    record = run(case, case.with_suffix(".out"))
    produced = read_table(case.with_suffix(".out") / "summary.csv")["produced_C10_mol"][-1]
    return float(produced / record["in_place"]["mol"]["C10"]) if record["status"] == "completed" else np.nan


def without_dispersion(coarse: float, middle: float, fine: float) -> float:
    """Richardson's extrapolation at the order that the three grids show, which falls towards miscibility."""
    ratio = (fine - middle) / (middle - coarse)
    return 1.0 if ratio >= 1 else min(fine + (fine - middle) * ratio / (1 - ratio), 1.0)


def check(folder: Path) -> Iterator[Finding]:
    (folder / "tube-fluid.toml").write_text(FLUID)
    for name, drive in DRIVES.items():
        command = [os.environ["BINODAL"], "pvt", "mmp", str(folder / "tube-fluid.toml"), "--temperature", TEMPERATURE]
        table = subprocess.run(
            [*command, "--z", drive[0], "--gas", drive[1]], check=True, capture_output=True, text=True
        )
        minimum = float(table.stdout.splitlines()[1].split(",")[1])
        pressures = minimum * np.array(SHARES)
        with ThreadPoolExecutor(2) as pool:
            tubes = [[pool.submit(recovery, folder, drive, p, cells) for cells in CELLS] for p in pressures]
        limits = np.maximum.accumulate([without_dispersion(*(tube.result() for tube in row)) for row in tubes])
        first = int(np.searchsorted(limits, COMPLETE)) + 1
        gap = 100 * (minimum / np.interp(COMPLETE, limits[:first], pressures[:first]) - 1)
        yield Finding.of_gap(f"The miscibility pressure of {name}, against slim tubes", gap, 3)
