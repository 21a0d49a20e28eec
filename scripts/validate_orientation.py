"""SPE4's steam drive on two grids, of which one is turned by 45 degrees against the pattern."""

import math
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from runs import Array, Finding, gap, read_table, run
from validate_examples import OIL, case

EXAMPLE = case("spe4-drive")
# From the injector to a near producer, ft.
NEAR = 165.0
REPORT_DAYS = 5
# The radius at which a well's cell has its pressure, as a share of the spacing.
WELL_RADIUS = {"five-point": 0.198, "nine-point": 0.162}
INJECTION = 'inject = { steam_rate = "75 stb/day", bhp = "1000 psi", quality = 0.7, temperature = "450 degF" }'


@dataclass
class Well:
    name: str
    i: int
    j: int
    # Of a whole well.
    share: float = 0.25


@dataclass
class Grid:
    """A square of nodes, whose outer ones lie on lines of symmetry."""

    name: str
    nodes: int
    # In quarters of the pattern.
    area: int
    wells: list[Well]

    @property
    def spacing(self) -> float:
        return NEAR * math.sqrt(self.area) / (self.nodes - 1)


# The spacings are 23.6 and 23.3 ft. A grid's name says how it lies to the line from the injector to the far producer.
GRIDS = [
    Grid("diagonal", 8, 1, [Well("Injector", 1, 1), Well("Near", 8, 1), Well("Near2", 1, 8), Well("Far", 8, 8)]),
    Grid(
        "parallel",
        11,
        2,
        [
            *[Well("Injector", 1, 1), Well("Injector2", 11, 11)],
            *[Well("Near", 6, 6, 1), Well("Far", 11, 1), Well("Far2", 1, 11)],
        ],
    ),
]


def overrides(grid: Grid, stencil: str) -> list[str]:
    """What puts the example on this grid."""
    example = tomllib.loads(EXAMPLE.read_text())
    layers, heights = example["rock"]["permeability"]["by_layer"], example["grid"]["dz"]["values"]
    widths = [grid.spacing / 2, *[grid.spacing] * (grid.nodes - 2), grid.spacing / 2]

    def permeability(axis: str) -> str:
        # A half cell's node is on its outer side, twice as far from its neighbour's face as its centre is.
        boxes = [
            f'{{ {axis} = {edge}, k = {k}, value = "{value / 2} mD" }}'
            for edge in (1, grid.nodes)
            for k, value in enumerate(layers, 1)
        ]
        return f'{{ by_layer = {layers}, unit = "mD", box = [{", ".join(boxes)}] }}'

    def table(well: Well) -> str:
        factor = 2 * math.pi * well.share / math.log(WELL_RADIUS[stencil] * grid.spacing / 0.3)
        injects = well.name.startswith("Injector")
        perforations = ", ".join(
            f'{{ i = {well.i}, j = {well.j}, k = {k}, index = "{factor * layers[k - 1] * heights[k - 1]} mD ft" }}'
            for k in ([4] if injects else [1, 2, 3, 4])
        )
        limits = f'liquid_rate = "{1000 * well.share} stb/day", steam_rate = "{10 * well.share} stb/day"'
        control = INJECTION if injects else f'produce = {{ {limits}, bhp = "17 psi" }}'
        return f'{{ name = "{well.name}", radius = "0.3 ft", perforations = [{perforations}], {control} }}'

    vertical = [value * example["rock"]["vertical_ratio"] for value in layers]
    rock = [f"{key} = {value!r}" for key, value in example["rock"].items() if not isinstance(value, dict)]
    rock = [line for line in rock if not line.startswith("vertical_ratio")]
    rock += [f"permeability = {permeability('i')}", f"permeability_y = {permeability('j')}"]
    return [
        f"grid.cells=[{grid.nodes}, {grid.nodes}, {len(layers)}]",
        *[f'grid.{key}={{ values = {widths}, unit = "ft" }}' for key in ("dx", "dy")],
        f"grid.stencil={stencil}",
        f'rock={{ {", ".join(rock)}, permeability_z = {{ by_layer = {vertical}, unit = "mD" }} }}',
        f"well=[{', '.join(map(table, grid.wells))}]",
        f"schedule.report_every={REPORT_DAYS} day",
    ]


def outcome(folder: Path, grid: Grid, stencil: str, method: str) -> tuple[Array, Array]:
    """A quarter's oil at each report, and the reports at which steam first stands at the near and the far producer."""
    out = folder / f"spe4-{grid.name}-{stencil}-{method}"
    if run(EXAMPLE, out, 1, *overrides(grid, stencil), f"solver.method={method}")["status"] != "completed":
        raise SystemExit(f"{out} did not converge")
    with h5py.File(out / "results.h5") as results:
        steam = np.array([step["saturation/gas"][:] for step in results["steps"].values()])
    columns = steam.reshape(len(steam), -1, grid.nodes, grid.nodes).max(axis=1) > 1e-3
    wells = [well for well in grid.wells if well.name in ("Near", "Far")]
    arrivals = np.array([np.flatnonzero(columns[:, well.j - 1, well.i - 1])[0] for well in wells], dtype=float)
    summary = read_table(out / "summary.csv")
    oil = np.interp(REPORT_DAYS * np.arange(1, len(steam)), summary["time_days"], summary[OIL])
    return oil / grid.area, arrivals


def check(folder: Path) -> Iterator[Finding]:
    for method in ("implicit", "second-order"):
        gaps = {}
        for stencil in WELL_RADIUS:
            (oil, arrivals), (parallel_oil, parallel_arrivals) = (
                outcome(folder, own, stencil, method) for own in GRIDS
            )
            gaps[stencil] = [gap(oil, parallel_oil), *(100 * (arrivals / parallel_arrivals - 1))]
        names = ["cumulative oil", "steam's arrival at the near producer", "steam's arrival at the far producer"]
        for name, five, nine in zip(names, gaps["five-point"], gaps["nine-point"], strict=True):
            yield Finding.of_gap(f"`{method}`, with nine points: {name} ({five:.0f} % with five)", nine, 5)
