"""Results that Chen, Huan and Ma (2006) and Varavei (2009) state: SPE3's second case, SPE8, and arrivals of water."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from runs import Array, Finding, read_table, run

CASES = Path("tests/data/published")
STB = 0.158987294928
SCF = 0.028316846592
OIL = "field_oil_production_total_sm3"
# SPE8 accepts this gap between two grids, in per cent. The other sources give none.
TARGET = 10
# Varavei does not say how much water counts as its arrival. The first of these cuts is the one that is judged.
WATER_CUTS = (0.1, 0.01)

DEFERRED_SALES = [
    "well.Injector.inject.reinject.sales=500 Mscf/day",
    (
        "well.Injector.change=[{ at = '5 year', inject = { bhp = '4000 psi', reinject.sales = '2500 Mscf/day' } },"
        " { at = '10 year' }]"
    ),
]

# His fourth set of curves, which the two five-spots have.
FIVE_SPOT = [
    "grid.dz=10 ft",
    "relative_permeability.oil.span=0.7",
    "relative_permeability.water={ exponent = 2.5, residual = 0.1, end_point = 0.7, span = 0.7 }",
    "well.Injector.perforations=[{ i = 1, j = 1, k = [1, 5] }]",
]


def five_spot(cells: int, width: str, permeability: str) -> list[str]:
    return [
        *FIVE_SPOT,
        f"grid.cells=[{cells}, {cells}, 5]",
        *(f"grid.{key}={width}" for key in ("dx", "dy")),
        *(f"rock.{key}={permeability}" for key in ("permeability", "permeability_y")),
        f"well.Producer.perforations=[{{ i = {cells}, j = {cells}, k = [1, 5] }}]",
    ]


def conductivities(values: list[float]) -> str:
    return f"{{ temperatures = ['582 degR', '762 degR', '942 degR'], values = {values}, unit = 'S/m' }}"


@dataclass
class Arrival:
    name: str
    title: str
    day: float
    case: Path
    overrides: list[str] = field(default_factory=list)


ARRIVALS = [
    Arrival("th-3", "hot water in a section (chapter 4, case 3)", 410, CASES / "th-3.toml"),
    Arrival(
        "th-7",
        "hot water in a five-spot (chapter 4, case 7)",
        4000,
        Path("examples/th-5.toml"),
        [
            *five_spot(10, "50 ft", "300 mD"),
            "well.Injector.inject={ molar_rate = '950 lbmol/day', temperature = '800 degR', composition.H2O = 1 }",
            "well.Producer.produce.bhp=645 psi",
            "schedule.end=6000 day",
        ],
    ),
    Arrival("el-2", "a heated line (chapter 5, case 2)", 1100, Path("examples/electrical-heating.toml")),
    Arrival(
        "el-4",
        "a heated five-spot (chapter 5, case 4)",
        2000,
        Path("examples/electrical-heating.toml"),
        [
            *five_spot(20, "25 ft", "100 mD"),
            "well.Injector.inject.bhp=750 psi",
            "well.Injector.electrode.voltage=0 V",
            "well.Producer.electrode.voltage=300 V",
            f"electrical.water={conductivities([0.6, 1.6, 2.4])}",
            f"electrical.rock={conductivities([0.15, 0.2, 0.3])}",
        ],
    ),
]


def summary_of(case: Path, out: Path, *overrides: str) -> dict[str, Array]:
    if run(case, out, 1, *overrides)["status"] != "completed":
        raise SystemExit(f"{out.name} did not finish")
    return read_table(out / "summary.csv")


def ratio(above: Array, below: Array) -> Array:
    """Zero where nothing flows."""
    return above / np.where(below > 0, below, np.inf)


def day_of(summary: dict[str, Array], values: Array, level: float) -> float:
    """When the values first rise through the level, or infinity."""
    rises = np.flatnonzero((values[:-1] < level) & (values[1:] >= level))
    if not rises.size:
        return np.inf
    step = slice(rises[0], rises[0] + 2)
    return float(np.interp(level, values[step], summary["time_days"][step]))


def against(check: str, ours: float, theirs: float, target: float = TARGET) -> Finding:
    if np.isinf(ours):
        return Finding(f"{check}, against {theirs:g}", "not within the run", f"{target:g} %", False)
    return Finding.of_gap(f"{check}: {ours:.0f} against {theirs:g}", 100 * (ours / theirs - 1), target)


def spe3(folder: Path) -> Iterator[Finding]:
    first, second = (
        summary_of(Path("examples/spe3.toml"), folder / f"spe3-case-{number}", *overrides)
        for number, overrides in [(1, []), (2, DEFERRED_SALES)]
    )
    years = np.arange(16)
    base, oil = (np.interp(years * own["time_days"][-1] / 15, own["time_days"], own[OIL]) for own in (first, second))
    lead = (oil - base) / STB / 1e3
    # The book gives each lead both in Mstb and as a share of case 1's oil. The target is that of case 1.
    for year, published, share in [(8, 182, 0.0976), (15, 159, 0.0665)]:
        total = round(published / share + published)
        yield against(f"SPE3 case 2, Mstb of oil in {year} years", oil[year] / STB / 1e3, total, 2)
        yield against(f"SPE3 case 2, its lead over case 1 in year {year}, Mstb", lead[year], published)
    peak = int(np.argmax(lead))
    yield Finding("SPE3 case 2, the year of its largest lead", str(peak), "8", peak == 8)


def spe8(folder: Path) -> Iterator[Finding]:
    summary = summary_of(CASES / "spe8.toml", folder / "spe8")
    for well, days in {"P1": (807, 2256), "P2": (760, 2196)}.items():
        gas, oil = (summary[f"well_{well}_{phase}_production_rate_sm3_day"] for phase in ("gas", "oil"))
        for level, day in zip((2000, 10_000), days, strict=True):
            ours = day_of(summary, ratio(gas / SCF, oil / STB), level)
            yield against(f"SPE8, the day on which producer {well[1]} reaches {level:,} scf/stb", ours, day)


def varavei(folder: Path) -> Iterator[Finding]:
    for arrival in ARRIVALS:
        summary = summary_of(arrival.case, folder / arrival.name, *arrival.overrides)
        water, oil = (summary[f"field_{phase}_production_rate_sm3_day"] for phase in ("water", "oil"))
        ours, trace = (day_of(summary, ratio(water, water + oil), cut) for cut in WATER_CUTS)
        finding = against(f"Varavei, {arrival.title}, the day on which water arrives", ours, arrival.day)
        finding.check += f" ({trace:.0f} for a cut of {100 * WATER_CUTS[1]:g} %)"
        yield finding


def check(folder: Path) -> Iterator[Finding]:
    for part in spe3, spe8, varavei:
        yield from part(folder)
