"""Time and memory of waterfloods with many cells or many wells, which it writes itself, as a Markdown table."""

import argparse
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from runs import markdown, run

# Of a cell, in m.
WIDTH, THICKNESS, TOP = 50, 2, 2000
NATIVE = """
[fluid]
model = "black-oil"
oil = {{ surface_density = "870 kg/m3", compressibility = "1e-4 1/bar", viscosity = "4 cP" }}
water = {{ surface_density = "1000 kg/m3", compressibility = "4.5e-5 1/bar", viscosity = "0.6 cP" }}

[grid]
cells = [{size.side}, {size.side}, {size.layers}]
dx = "{width} m"
dy = "{width} m"
dz = "{thickness} m"

[rock]
porosity = 0.2
permeability = {{ by_layer = {permeabilities}, unit = "mD" }}

[relative_permeability]
oil = {{ residual = 0.2 }}
water = {{ residual = 0.2, end_point = 0.5 }}

[initial]
pressure = "200 bar"
datum = "0 m"
temperature = "50 degC"

[schedule]
end = "40 s"
first_step = "40 s"
"""
PROPERTIES = """
PROPS
SWOF
 0.2 0 1 0
 0.35 0.03 0.56 0
 0.5 0.125 0.25 0
 0.65 0.28 0.06 0
 0.8 0.5 0 0 /
DENSITY
 870 1000 1 /
PVCDO
 200 1 1e-4 4 0 /
PVTW
 200 1 4.5e-5 0.6 0 /
ROCK
 200 4e-5 /
SOLUTION
EQUIL
 2000 200 5000 /
RPTRST
 BASIC=2 /
SUMMARY
FOPT
WOPR
/
WWCT
/
WBHP
/
SCHEDULE
"""


@dataclass
class Well:
    name: str
    i: int
    j: int
    injects: bool


@dataclass
class Size:
    # Cells along each side, and layers.
    side: int
    layers: int
    # Wells along each side.
    rows: int
    # Every well gets a new rate in each period, of so many days.
    periods: int
    period: float

    def wells(self) -> list[Well]:
        """In five-spots."""
        at = [1 + (2 * row + 1) * self.side // (2 * self.rows) for row in range(self.rows)]
        return [Well(f"W{a}X{b}", i, j, (a + b) % 2 == 0) for a, i in enumerate(at) for b, j in enumerate(at)]

    def permeabilities(self) -> list[int]:
        """In mD."""
        return [50 + 100 * (3 * layer % 7) for layer in range(self.layers)]


def write_native(folder: Path, size: Size) -> Path:
    """It takes one short step, whatever the periods."""
    lengths = {"width": WIDTH, "thickness": THICKNESS}
    text = NATIVE.format(size=size, permeabilities=size.permeabilities(), **lengths)
    for well in size.wells():
        text += f'\n[[well]]\nname = "{well.name}"\n'
        text += f"perforations = [{{ i = {well.i}, j = {well.j}, k = [1, {size.layers}] }}]\n"
        injection = 'inject = { water_rate = "100 sm3/day", bhp = "400 bar", composition = { water = 1 } }\n'
        text += injection if well.injects else 'produce = { liquid_rate = "100 sm3/day", bhp = "50 bar" }\n'
    (folder / "native.toml").write_text(text)
    return folder / "native.toml"


def corner_points(size: Size) -> str:
    """Layers that undulate, with a fault of one and a half layers every 50 columns."""
    lines = WIDTH * np.arange(size.side + 1)
    pillars = "".join(f"{x} {y} 0 {x} {y} 5000\n" for y in lines for x in lines)
    corner = np.arange(2 * size.side)
    throws = 1.5 * THICKNESS * (corner // 100 % 2)
    waves = np.round(10 * np.sin((corner + 1) // 2 / 20), 2)
    top = TOP + waves[:, None] + waves + throws
    levels = [" ".join(f"{depth:.2f}" for depth in (top + THICKNESS * at).flat) for at in range(size.layers + 1)]
    depths = "\n".join(levels[(at + 1) // 2] for at in range(2 * size.layers))
    return f"COORD\n{pillars}/\nZCORN\n{depths}\n/\n"


def schedule(size: Size) -> str:
    wells, random = size.wells(), np.random.default_rng(1)
    text = "WELSPECS\n" + "".join(f" {own.name} G{own.i} {own.i} {own.j} 1* OIL /\n" for own in wells) + "/\n"
    text += "COMPDAT\n" + "".join(f" {own.name} 2* 1 {size.layers} OPEN 2* 0.2 /\n" for own in wells) + "/\n"
    for _ in range(size.periods):
        rates = list(zip(wells, random.uniform(80, 120, len(wells)), strict=True))
        produced = (f" {own.name} OPEN LRAT 3* {rate:.1f} 1* 50 /\n" for own, rate in rates if not own.injects)
        injected = (f" {own.name} WATER OPEN RATE {rate:.1f} 1* 400 /\n" for own, rate in rates if own.injects)
        text += f"WCONPROD\n{''.join(produced)}/\nWCONINJE\n{''.join(injected)}/\nTSTEP\n {size.period} /\n"
    return text


def write_deck(folder: Path, size: Size) -> Path:
    layer = size.side**2
    text = f"RUNSPEC\nDIMENS\n {size.side} {size.side} {size.layers} /\nOIL\nWATER\nMETRIC\nSTART\n 1 JAN 2020 /\n"
    text += f"GRID\nINIT\n{corner_points(size)}PORO\n {layer * size.layers}*0.2 /\n"
    text += f"PERMX\n {' '.join(f'{layer}*{own}' for own in size.permeabilities())} /\n"
    text += "COPY\n PERMX PERMY /\n PERMX PERMZ /\n/\nMULTIPLY\n PERMZ 0.1 /\n/\n"
    (folder / "DECK.DATA").write_text(text + PROPERTIES + schedule(size))
    return folder / "DECK.DATA"


def measure(write: Callable[[Path, Size], Path], size: Size, ranks: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        record = run(write(Path(folder), size), Path(folder) / "out", ranks)
    if record["status"] != "completed":
        raise SystemExit(f"{size} did not finish")
    seconds = [record["seconds"]["setup"], record["seconds"]["output"], record["wall_seconds"]]
    counts = [record["cells"], size.rows**2, ranks, record["steps"]]
    peaks = [record["parallel"]["reading_rss_mb"], record["peak_rss_mb"]]
    memory = [own for peak in peaks for own in (peak[0], max(peak[1:], default=0))]
    return [*(f"{own:,}" for own in counts), *(f"{own:.1f}" for own in seconds), *(f"{own:,.0f}" for own in memory)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=200, help="cells along each side of the largest grid")
    parser.add_argument("--ranks", type=int, default=16, help="for that grid")
    options = parser.parse_args()
    large = Size(options.side, layers=40, rows=2, periods=1, period=1)
    operated = Size(128, layers=5, rows=32, periods=60, period=30)
    rows = [
        ["Native", *measure(write_native, large, options.ranks)],
        ["Deck", *measure(write_deck, large, options.ranks)],
    ]
    rows += [["Deck", *measure(write_deck, operated, ranks)] for ranks in (2, 16)]
    header = ["Input", "Cells", "Wells", "Ranks", "Steps", "Set-up, s", "Output, s", "In all, s"]
    memory = [f"{when}: {rank}, MB" for when in ("Reading", "Run") for rank in ("rank 0", "any other")]
    print(markdown([*header, *memory], rows))


if __name__ == "__main__":
    main()
