"""The cost of the steam-solvent flood with each equation of state, on two ranks, as a Markdown table."""

import tempfile
from pathlib import Path
from statistics import median

from runs import markdown, run

NAMES = ["steam-solvent", "steam-solvent-hv", "steam-solvent-cpa"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[run(Path("examples") / f"{name}.toml", Path(folder), 2) for name in NAMES] for _ in range(3)]
    if any(record["status"] != "completed" for records in rounds for record in records):
        raise SystemExit("a run did not finish")
    seconds = [median(record["wall_seconds"] for record in records) for records in zip(*rounds, strict=True)]
    rows = [[f"`{name}`", f"{own:.1f}", f"{own / seconds[0]:.2f}"] for name, own in zip(NAMES, seconds, strict=True)]
    print(markdown(["Example", "Seconds", "Ratio"], rows))


if __name__ == "__main__":
    main()
