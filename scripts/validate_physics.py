"""The examples of further physics: each whole on one rank and on two, and stopped halfway to go on on two."""

from collections.abc import Iterator
from pathlib import Path

from runs import Finding, gap, read_table, run
from validate_examples import case, field, soundness

# The time of the restart, which is that of a report.
HALFWAY = {
    "electrical-heating": "1825 day",
    "in-situ-upgrading": "200 day",
    "combustion-tube": "5 h",
    "spe6": "10 year",
    "polymer-flood": "700 day",
    "hot-surfactant": "182.5 day",
    "foam-flood": "300 day",
}


def check(folder: Path) -> Iterator[Finding]:
    for name, halfway in HALFWAY.items():
        folders = [folder / f"{name}-{ending}" for ending in ("1", "2", "restarted")]
        yield soundness(name, folders[:2], [run(case(name), folders[ranks - 1], ranks) for ranks in (1, 2)])
        run(case(name), folders[2], 1, f"schedule.end={halfway}")
        run(case(name), folders[2], 2, restart=True)
        oil = [read_table(own / "summary.csv")["field_oil_production_total_sm3"][-1:] for own in folders]
        pressure = [field(own, "pressure") for own in folders]
        worst = max(gap(other, values[0]) for values in (oil, pressure) for other in values[1:])
        yield Finding.of_gap(f"`{name}`: final oil and pressures, on two ranks and across a restart", worst, 1)
    tube = read_table(folder / "combustion-tube-1/summary.csv")
    unburnt = 100 * tube["produced_O2_mol"][-1] / tube["injected_O2_mol"][-1]
    yield Finding.of_gap("`combustion-tube`: oxygen that passes the front unburnt", unburnt, 15)
