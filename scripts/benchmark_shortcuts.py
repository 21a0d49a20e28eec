"""Runs a case with each value of `solver.flash`, and prints the time spent on equilibrium as a Markdown table."""

import argparse
import tempfile
from pathlib import Path

from runs import Record, read_table, run


def measure(case: str, settings: list[str]) -> tuple[Record, list[float]]:
    """Returns the run's record, and the final production of each component."""
    with tempfile.TemporaryDirectory() as folder:
        record = run(Path(case), Path(folder), 2, *settings)
        if record["status"] != "completed":
            raise SystemExit(f"{case} did not finish")
        summary = read_table(Path(folder) / "summary.csv")
        return record, [float(values[-1]) for name, values in summary.items() if name.startswith("produced_")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE")
    options = parser.parse_args()
    print("| `solver.flash` | Flash, s | Gain | Calls with a stability test | Production differs by |")
    print("|---" * 5 + "|")
    cold = None
    for mode in "cold", "warm", "shadow-region", "tie-simplex", "tangent":
        record, produced = measure(options.case, [*options.settings, f"solver.flash={mode}"])
        seconds, counts = record["seconds"]["flash"], record["flash"]
        cold = cold or (seconds, produced)
        change = max(abs(ours / theirs - 1) for ours, theirs in zip(produced, cold[1], strict=True) if theirs > 0)
        tested = min(1, counts["stability_tests"] / counts["calls"])
        print(f"| {mode} | {seconds:.2f} | {cold[0] / seconds:.1f} | {tested:.1%} | {100 * change:.1g} % |", flush=True)


if __name__ == "__main__":
    main()
