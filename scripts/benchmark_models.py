"""The cost of a steam flood with each equation of state, on two ranks, as a Markdown table."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from runs import markdown, run


@dataclass(frozen=True)
class Flood:
    example: str
    model: str
    overrides: tuple[str, ...] = ()


CUBIC = (
    "fluid={ component = [{ name = 'CO2' }, { name = 'nC10' }, { name = 'H2O' }],"
    " kij = { CO2.nC10 = 0.11, CO2.H2O = 0.19, nC10.H2O = 0.48 } }"
)
# The first of each list has the plain cubic, and the others are compared with it.
FLOODS = [
    [Flood("steam-solvent", "Cubic"), Flood("steam-solvent-hv", "Huron and Vidal"), Flood("steam-solvent-cpa", "CPA")],
    [Flood("steam-flood-pc-saft", "Cubic", (CUBIC,)), Flood("steam-flood-pc-saft", "PC-SAFT")],
]


def timed(flood: Flood) -> float:
    with tempfile.TemporaryDirectory() as folder:
        record = run(Path("examples") / f"{flood.example}.toml", Path(folder), 2, *flood.overrides)
    if record["status"] != "completed":
        raise SystemExit(f"{flood.example} did not finish")
    return float(record["wall_seconds"])


def main() -> None:
    rows = []
    for floods in FLOODS:
        rounds = [[timed(flood) for flood in floods] for _ in range(3)]
        seconds = [median(times) for times in zip(*rounds, strict=True)]
        for flood, own in zip(floods, seconds, strict=True):
            rows.append([f"`{flood.example}`", flood.model, f"{own:.1f}", f"{own / seconds[0]:.2f}"])
    print(markdown(["Example", "Equation of state", "Seconds", "Ratio"], rows))


if __name__ == "__main__":
    main()
