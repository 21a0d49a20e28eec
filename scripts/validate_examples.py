"""The examples of recovery processes, each on one and two ranks at default settings, with their pictures."""

import tomllib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
import validate_miscibility
from runs import Array, Finding, Record, gap, read_table, run

# The longest come first, so that the two cores finish together.
NAMES = [
    *["sagd-athabasca", "sagd-synthetic", "sagd-solvent-3d", "bsb-four-phase", "bsb-three-phase", "steam-solvent"],
    *[
        "sagd-pad",
        "co2-wellhead",
        "sagd-field",
        "cyclic-steam",
        "cyclic-dilation",
        "steam-solvent-cpa",
        "steam-solvent-hv",
    ],
    *["steam-flood-pc-saft", "spe4-drive", "spe4-cyclic", "spe3", "lauwerier", "th-5", "iso-6"],
]
PHASES = ["gas", "oil", "solvent", "water"]
OIL = "field_oil_production_total_sm3"


def case(name: str) -> Path:
    return Path("examples") / f"{name}.toml"


def field(folder: Path, name: str, step: int = -1) -> Array:
    """By layer, row and column."""
    with h5py.File(folder / "results.h5") as results:
        values: Array = list(results["steps"].values())[step][name][:]
        return values.reshape(results["mesh"].attrs["shape"][::-1])


def soundness(name: str, folders: list[Path], records: list[Record]) -> Finding:
    wasted = [100 * record["wasted_newton_iterations"] / record["newton_iterations"] for record in records]
    mass, energy, failures = (
        max(record[key] for record in records)
        for key in ["mass_balance_error", "energy_balance_error", "flash_failures"]
    )
    totals = [read_table(folder / "summary.csv")[OIL][-1:] for folder in folders]
    apart = f"; oil differs by {gap(totals[1], totals[0]):.1g} %" if totals[0][0] > 0 else ""
    result = (
        f"{records[0]['steps']} steps; wasted {wasted[0]:.1f} and {wasted[1]:.1f} %; {failures} flash failures;"
        f" balances {mass:.0e} and {energy:.0e}{apart}"
    )
    is_complete = all(record["status"] == "completed" for record in records)
    is_met = is_complete and failures == 0 and mass <= 1e-6 and energy <= 1e-5 and max(wasted) < 10
    return Finding(f"`{name}`", result if is_complete else "did not finish", "10 %; 0; 1e-6 and 1e-5", is_met)


def four_phase_cells(name: str, folder: Path) -> Finding:
    """Counts the cells in which every phase is above its largest residual saturation."""
    curves = tomllib.loads(case(name).read_text())["relative_permeability"]
    mobile = [field(folder, f"saturation/{phase}") > np.max(curves[phase].get("residual", 0)) for phase in PHASES]
    count = int(np.all(mobile, axis=0).sum())
    return Finding(f"`{name}`: cells where four phases flow at the end", str(count), "some", count > 0)


def steam_flood_across_ranks(folder: Path) -> Finding:
    outs = [folder / f"steam-flood-{ranks}" for ranks in (1, 3)]
    for out, ranks in zip(outs, (1, 3), strict=True):
        run(case("steam-flood"), out, ranks)
    with h5py.File(outs[0] / "results.h5") as results:
        reports = range(len(results["steps"]))
    gaps = [field(outs[0], "temperature", step) - field(outs[1], "temperature", step) for step in reports]
    share = 100 * min(float(np.mean(np.abs(own) <= 5)) for own in gaps)
    check = "`steam-flood`: cells within 5 K on one and three ranks, at the worst report"
    return Finding(check, f"{share:.1f} %", "99 %", share >= 99)


def sagd_across_ranks(folder: Path) -> Finding:
    def oil(name: str, ranks: int) -> Array:
        return read_table(folder / f"{name}-{ranks}" / "summary.csv")[OIL][-1:]

    worst = max(gap(oil(name, 2), oil(name, 1)) for name in NAMES if name.startswith("sagd"))
    return Finding.of_gap("The SAGD examples: oil on one and two ranks", worst, 0.5)


def butler(folder: Path) -> Finding:
    """Butler's (1981) rate for both sides of a chamber of the height reached, with the viscosity of the original oil."""
    fluid = tomllib.loads(Path("examples/fluids/synthetic-heavy-oil.toml").read_text())
    a, b = fluid["component"][2]["viscosity"]["double_log"]
    chamber = field(folder, "saturation/gas") > 0.05
    # The formula takes the temperature at the chamber's side, which light ends in the vapour keep below the steam's.
    side = chamber & ~(np.roll(chamber, 1, axis=2) & np.roll(chamber, -1, axis=2))
    temperatures = np.linspace(285, field(folder, "temperature")[side].mean(), 2001)[1:]
    viscosity = 0.253e-3 * (10 ** (10**a * temperatures**b) - 0.7)
    drainage = np.trapezoid(900 / viscosity / (temperatures - 285), temperatures)
    height = 0.5 * (48.5 - np.flatnonzero(chamber.any(axis=(1, 2)))[0])
    displaced = (field(folder, "saturation/oil", 0) - field(folder, "saturation/oil"))[chamber].mean()
    porosity, permeability, diffusivity, length = 0.33, 3 * 9.87e-13, 1.7 / 2.2e6, 0.5
    expected = 2 * length * np.sqrt(2 * porosity * displaced * permeability * 9.81 * diffusivity * height * drainage)
    summary = read_table(folder / "summary.csv")
    rate = (summary[OIL][-1] - np.interp(120, summary["time_days"], summary[OIL])) / (30 * 86400)
    check = f"`sagd-synthetic`: oil rate of the last 30 days over Butler's, for a side at {temperatures[-1]:.0f} K"
    return Finding(check, f"{rate / expected:.2f}", "1/3 to 3", bool(1 / 3 < rate / expected < 3))


def draw(folder: Path, picture: Path, rows: list[tuple[str, str, list[str]]]) -> None:
    """Each row is a case, a title, and the fields of its first cross-section."""
    figure, panels = plt.subplots(len(rows), 4, figsize=(13, 2.7 * len(rows)), layout="constrained")
    for (name, title, fields), row in zip(rows, panels, strict=True):
        with h5py.File(folder / f"{name}-2" / "results.h5") as results:
            x, _, height = (np.unique(axis.round(6)) for axis in results["mesh/points"][:].T)
        for quantity, panel in zip(fields, row, strict=True):
            section = field(folder / f"{name}-2", quantity)[:, 0]
            figure.colorbar(panel.pcolormesh(x, -height[::-1], section, cmap="viridis"))
            label = (
                "temperature, K" if quantity == "temperature" else quantity.replace("saturation/", "") + " saturation"
            )
            panel.set(title=label, xlabel="m", ylim=(-height[0], -height[-1]))
        row[0].set_ylabel(f"{title}\ndepth, m")
    figure.savefig(picture, dpi=70)


def draw_all(folder: Path) -> None:
    gas, oil, solvent, water = (f"saturation/{phase}" for phase in PHASES)
    floods = [(name, name, [gas, oil, solvent, water]) for name in ["bsb-three-phase", "bsb-four-phase"]]
    draw(folder, Path("docs/co2-floods.png"), floods)
    chambers = [
        ("sagd-synthetic", "sagd-synthetic, day 150", ["temperature", gas, oil, water]),
        ("sagd-athabasca", "sagd-athabasca, day 410", ["temperature", gas, oil, water]),
        ("sagd-solvent-3d", "sagd-solvent-3d, day 120", ["temperature", gas, oil, solvent]),
    ]
    draw(folder, Path("docs/steam-chambers.png"), chambers)


def check(folder: Path) -> Iterator[Finding]:
    with ThreadPoolExecutor(2) as pool:
        alone = list(pool.map(lambda name: run(case(name), folder / f"{name}-1"), NAMES))
    for name, first in zip(NAMES, alone, strict=True):
        folders = [folder / f"{name}-{ranks}" for ranks in (1, 2)]
        yield soundness(name, folders, [first, run(case(name), folders[1], 2)])
    yield sagd_across_ranks(folder)
    yield steam_flood_across_ranks(folder)
    for name in "bsb-four-phase", "sagd-solvent-3d":
        yield four_phase_cells(name, folder / f"{name}-2")
    yield butler(folder / "sagd-synthetic-2")
    dry_gas = alone[NAMES.index("spe3")]["in_place"]["sm3"]["gas"] / 0.0283168466
    yield Finding.of_gap("`spe3`: dry gas in place, against Chen et al.", 100 * (dry_gas / 23.246e9 - 1), 1)
    yield from validate_miscibility.check(folder)
    draw_all(folder)
