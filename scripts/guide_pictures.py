"""Draws the pictures of the guides into docs/, from the runs that their tests leave behind.

Run `scripts/test.sh manual::` first. This needs numpy, h5py, pandas and matplotlib.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from PIL import Image

# One of matplotlib's Axes.
Panel = Any
YEAR = 365.25
# The corners of a hexahedron that lie on one of its two faces across y, in order round that face.
FRONT = [0, 1, 5, 4]


@dataclass
class Field:
    """A cell field as it is shown."""

    name: str
    label: str
    limits: tuple[float, float]
    colours: str
    offset: float = 0.0
    # Of a grid with several rows of cells, the one whose centres lie here.
    y: float | None = None
    # Whether depth counts from the top of each column, which shows a thin dipping layer better.
    is_flattened: bool = False


CELSIUS = Field("temperature", "Temperature, °C", (0, 240), "inferno", -273.15)


def section(panel: Panel, run: Path, day: float, field: Field) -> PolyCollection:
    with h5py.File(run / "results.h5") as results:
        corners = results["mesh/points"][:][results["mesh/cells"][:]]
        (step,) = (step for step in results["steps"].values() if np.isclose(step.attrs["time_days"], day))
        values = step[field.name][:] + field.offset
    shown = np.full(len(values), True) if field.y is None else np.isclose(corners[:, :, 1].mean(axis=1), field.y)
    outlines = corners[shown][:, FRONT][:, :, [0, 2]] * [1, -1]
    if field.is_flattened:
        columns = outlines[:, 0, 0]
        outlines[:, :, 1] -= [[outlines[columns == column, :, 1].min()] for column in columns]
    cells = PolyCollection(outlines, array=values[shown], cmap=field.colours, clim=field.limits, antialiased=False)
    panel.add_collection(cells)
    x, depth = outlines.reshape(-1, 2).T
    panel.set(xlim=(x.min(), x.max()), ylim=(depth.max(), depth.min()), xlabel="Distance, m")
    panel.set_ylabel("Below top, m" if field.is_flattened else "Depth, m")
    return cells


def sections(panels: list[Panel], views: list[tuple[Path, float, str]], field: Field) -> None:
    """Each view is a run, a day and a title. They share one scale of colour."""
    for panel, (run, day, title) in zip(panels, views, strict=True):
        cells = section(panel, run, day, field)
        panel.set_title(title)
    plt.colorbar(cells, ax=panels, label=field.label)


def summary(run: Path) -> pd.DataFrame:
    return pd.read_csv(run / "summary.csv", index_col="time_days")


def grid(layout: str, height: float) -> dict[str, Panel]:
    return dict(plt.subplot_mosaic(layout, figsize=(9.5, height), layout="constrained")[1])


def sagd(folder: Path) -> None:
    panels, runs = grid("ab;cd", 5.6), {"18 bar": folder / "sagd.out", "30 bar": folder / "hotter.out"}
    sections([panels["a"], panels["b"]], [(run, 240, f"Steam at {name}") for name, run in runs.items()], CELSIUS)
    for name, run in runs.items():
        table = summary(run)
        panels["c"].plot(100 * table["field_oil_recovery_factor"], label=name)
        panels["d"].plot(table["field_steam_oil_ratio"].loc[40:])
    panels["c"].set(xlabel="Day", ylabel="Oil recovered, %")
    panels["d"].set(xlabel="Day", ylabel="Steam-oil ratio", ylim=(0, 4))
    panels["c"].legend()


def cyclic_steam(folder: Path) -> None:
    panels, runs = grid("ab;cd", 5.8), {"elastic": "Elastic", "open": "Stays open", "dilating": "Recompacts"}
    views = [(folder / "elastic.out", 430.0, "Elastic"), (folder / "dilating.out", 430.0, "Dilating")]
    sections([panels["a"], panels["b"]], views, replace(CELSIUS, limits=(0, 320)))
    for run, label in runs.items():
        panels["d"].plot(summary(folder / f"{run}.out")["field_oil_production_total_sm3"], label=label)
    with h5py.File(folder / "dilating.out/results.h5") as results:
        # Nearer the well, the pressure changes too fast for the reports to follow.
        cell = results["mesh/perforations"][0, 1] + 8
        path = [[step[name][cell] for step in results["steps"].values()] for name in ("pressure", "dilated_porosity")]
    panels["c"].plot(*path, ".-", color="C2", linewidth=0.7)
    panels["c"].set(xlabel="Pressure, bar", ylabel="Porosity in the ninth ring")
    panels["d"].set(xlabel="Day", ylabel="Oil produced, m³")
    panels["d"].legend()


def storage(folder: Path) -> None:
    panels = grid("aa;bb;cc;de;de", 8.0)
    gas = Field("saturation/gas", "Saturation of CO2", (0, 0.6), "YlOrRd", is_flattened=True)
    views = [(folder / "aquifer.out", year * YEAR, f"Year {year}") for year in (10, 50, 300)]
    sections([panels[name] for name in "abc"], views, gas)
    for panel, run, title in (panels["d"], "aquifer", "With trapping"), (panels["e"], "untrapped", "Without trapping"):
        table, forms = pd.read_csv(folder / f"{run}.out/inventory.csv"), ["dissolved", "trapped", "mobile"]
        panel.stackplot(table["time_days"] / YEAR, [table[f"field_{form}_kg"] / 1e6 for form in forms], labels=forms)
        panel.set(title=title, xlabel="Year", ylabel="CO2 in the model, kt", xlim=(0, 300))
    panels["e"].legend(reverse=True)


def miscible_fit(folder: Path) -> None:
    panels, dew = grid("ab", 3.4), pd.read_csv(folder / "fit.csv").query("name == 'saturation_p_bar'")
    # Tables 9.9 to 9.13 of Chen, Huan and Ma (2006).
    lean_gas = [0, 12.71, 30.46, 53.84, 65.38]
    dropout = {237.4: 0, 232.0: 2.7, 221.6: 8.1, 207.9: 15.0, 166.5: 19.9, 125.1: 19.2, 83.8: 17.1, 49.3: 15.2}
    for column, fluid in ("before", "lumped"), ("after", "tuned"):
        table = pd.read_csv(folder / f"{fluid}-depletion.csv")
        panels["a"].plot(lean_gas, dew[column], label=f"{column.capitalize()} the fit")
        panels["b"].plot(table["p_bar"], 100 * table["liquid_volume"])
    panels["a"].plot(lean_gas, dew["measured"], "ko", label="Measured")
    panels["b"].plot(list(dropout), list(dropout.values()), "ko")
    panels["a"].set(title="Swelling", xlabel="Lean gas in the mixture, mol %", ylabel="Dew point, bar")
    panels["b"].set(title="Depletion at constant volume", xlabel="Pressure, bar", ylabel="Liquid, % of the cell")
    panels["a"].legend()


def miscible_flood(folder: Path) -> None:
    def recovery(name: str) -> float:
        return float(100 * summary(folder / f"{name}.out")["field_oil_recovery_factor"].iloc[-1])

    panels, pressures = grid("ac;bc", 4.4), range(100, 201, 20)
    views = [(folder / f"section-{bar}.out", 400.0, f"{bar} bar") for bar in (120, 200)]
    sections([panels["a"], panels["b"]], views, Field("z/CO2", "Mole fraction of CO2", (0, 1), "YlOrRd"))
    panel = panels["c"]
    panel.plot(pressures, [recovery(f"tube-{bar}") for bar in pressures], "o-", label="Slim tube")
    panel.plot(140, recovery("fine"), "^", label="Finer tube")
    panel.plot([120, 200], [recovery(f"section-{bar}") for bar in (120, 200)], "s", label="Cross-section")
    panel.axvline(pd.read_csv(folder / "mmp.csv")["p_bar"][0], color="grey", linestyle="--", label="mmp")
    panel.set(xlabel="Pressure, bar", ylabel="Oil recovered, %", ylim=(0, 100))
    panel.legend()


def field_deck(folder: Path) -> None:
    panels, sealed = grid("ab;cd", 5.6), folder / "SEALED.out"
    views = [(sealed, 1096.0, "End of the history"), (sealed, 4749.0, "End of the prediction")]
    sections([panels["a"], panels["b"]], views, Field("saturation/oil", "Oil saturation", (0, 0.8), "YlGn", y=550))
    history = [line.split() for line in (folder / "DOME.DATA").read_text().splitlines() if " ORAT " in line]
    for panel, well in (panels["c"], "WEST"), (panels["d"], "EAST"):
        for run, label in (folder / "DOME.out", "Open fault"), (sealed, "Nearly sealing fault"):
            pressure = summary(run)[f"well_{well}_bhp_bar"].iloc[1:]
            panel.plot(2020 + pressure.index / YEAR, pressure, label=label)
        measured = [float(record[-2]) for record in history if record[0] == well]
        panel.plot(2021 + np.arange(len(measured)), measured, "ko", label="Measured")
        panel.set(title=well, xlabel="Year", ylabel="Bottom-hole pressure, bar", xticks=range(2020, 2034, 3))
    panels["c"].legend(loc="lower right")


# Each picture, the guide whose runs it shows, and what draws it.
PICTURES: dict[str, tuple[str, Callable[[Path], None]]] = {
    "guide-sagd": ("tutorial", sagd),
    "guide-cyclic-steam": ("guide-cyclic-steam", cyclic_steam),
    "guide-storage": ("guide-storage", storage),
    "guide-miscible-fit": ("guide-miscible-flood", miscible_fit),
    "guide-miscible-flood": ("guide-miscible-flood", miscible_flood),
    "guide-field-deck": ("guide-field-deck", field_deck),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs="?", default=Path("target/tmp/guides"))
    runs = parser.parse_args().runs
    for name, (guide, draw) in PICTURES.items():
        draw(runs / guide)
        path = f"docs/{name}.png"
        plt.savefig(path, dpi=92)
        plt.close()
        # A palette takes a third of the room.
        Image.open(path).convert("RGB").quantize().save(path, optimize=True)


if __name__ == "__main__":
    main()
