"""Times Binodal and a peer in turn on each case, on one core, and checks that their answers agree."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from resdata.summary import Summary
from runs import gap, markdown, read_table, run

DATA = Path(os.environ["BINODAL_DATA"])
CPR = ["--linear-solver=cpr_quasiimpes", "--linear-solver-max-iter=200", "--cpr-reuse-setup=1"]
# Flow 2026.4 comes as a Python module.
NEW_FLOW = """
import sys, time
from opm.simulators import BlackOilSimulator
start = time.perf_counter()
status = BlackOilSimulator(sys.argv[1], args=sys.argv[2:]).run()
print(f"seconds: {time.perf_counter() - start}")
sys.exit(status)
"""


@dataclass
class Deck:
    path: str
    # The summary vector that is compared.
    vector: str
    # For each version of Flow, the sets of options that are tried.
    options: dict[str, list[list[str]]]


@dataclass
class Comparison:
    peer: str
    peer_seconds: float
    seconds: float
    # In per cent.
    gap: float


DECKS = {
    "spe9": Deck("decks/spe9/SPE9_CP", "FOPR", {"2022.10": [[], CPR], "2026.4": [[], ["--linear-solver=ilu0"]]}),
    # The Python module has no model of oil and water alone, and aborts on this deck.
    "spe10_top5": Deck("decks/spe10_top5/SPE10_TOP5", "FOPT", {"2022.10": [CPR]}),
    "norne": Deck("fields/norne/NORNE_ATW2013", "FOPT", {"2022.10": [[]], "2026.4": [[]]}),
}
# The ratio to reach, and the largest gap in per cent. The peers' settings are for speed, and cost them some accuracy.
TARGETS = {"steam-2d": (15, 5), "gas-3d": (15, 5), "spe9": (4, 1), "spe10_top5": (6, 2), "norne": (4, 2)}


def time_binodal(case: Path, out: Path) -> float:
    start = time.perf_counter()
    if run(case, out)["status"] != "completed":
        raise SystemExit(f"{case} did not finish")
    return time.perf_counter() - start


def against_darts(name: str, folder: Path) -> list[Comparison]:
    """The peer's time leaves out starting Python and compiling its tables. Ours is that of the whole process."""
    command = [sys.executable, str(DATA / "peers/darts_cases.py"), name, "--tables", "compiled", "--out", str(folder)]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    peer = float(re.findall(r"set-up and run: CPU ([\d.]+) s", printed)[0])
    own = time_binodal(Path("examples") / f"{name}.toml", folder / "binodal")
    theirs, ours = read_table(folder / f"{name}-series.csv"), read_table(folder / "binodal/summary.csv")
    columns = [column for column in theirs if column.startswith("produced_")]
    times = theirs["time_day"][1:]
    apart = max(gap(np.interp(times, ours["time_days"], ours[c]), theirs[c][1:]) for c in columns)
    return [Comparison("open-DARTS 2.0.0", peer, own, apart)]


def time_flow(version: str, deck: Path, options: list[str]) -> float:
    """It writes beside the deck. The time of the Python module leaves out starting Python."""
    arguments, start = [str(deck), "--threads-per-process=1", *options], time.perf_counter()
    if version == "2022.10":
        subprocess.run(["flow", *arguments], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start
    done = subprocess.run([sys.executable, "-c", NEW_FLOW, *arguments], check=True, stdout=subprocess.PIPE, text=True)
    return float(re.findall(r"seconds: ([\d.]+)", done.stdout)[-1])


def against_flow(name: str, folder: Path) -> list[Comparison]:
    """Each version counts with the quickest of its options."""
    deck, comparisons = DECKS[name], []
    original = DATA / f"{deck.path}.DATA"
    own = time_binodal(original, folder / "binodal")
    ours = Summary(str(folder / "binodal" / original.stem))
    for version, choices in deck.options.items():
        copy = shutil.copytree(original.parent, folder / version, copy_function=shutil.copyfile) / original.name
        # The public data may be read-only, and so would the copy be.
        for part in [copy.parent, *copy.parent.rglob("*/")]:
            part.chmod(0o755)
        peer = min(time_flow(version, copy, options) for options in choices)
        theirs = Summary(str(copy.with_suffix("")))
        times = theirs.numpy_vector("TIME", report_only=True)
        values = np.interp(times, ours.numpy_vector("TIME"), ours.numpy_vector(deck.vector))
        apart = gap(values, theirs.numpy_vector(deck.vector, report_only=True))
        comparisons.append(Comparison(f"OPM Flow {version}", peer, own, apart))
    return comparisons


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(TARGETS)}; all by default")
    rows, misses = [], 0
    for name in parser.parse_args().names or TARGETS:
        with tempfile.TemporaryDirectory() as folder:
            comparisons = (against_flow if name in DECKS else against_darts)(name, Path(folder))
        ratio, allowed = TARGETS[name]
        misses += any(own.peer_seconds < ratio * own.seconds for own in comparisons)
        misses += any(own.gap > allowed for own in comparisons)
        for own in comparisons:
            times = [f"{own.peer_seconds:.1f}", f"{own.seconds:.1f}", f"{own.peer_seconds / own.seconds:.2f} ({ratio})"]
            rows.append([f"`{name}`", own.peer, *times, f"{own.gap:.2g} % ({allowed})"])
    print(markdown(["Case", "Peer", "Its seconds", "Ours", "Ratio (target)", "Answers differ by (limit)"], rows))
    raise SystemExit(f"{misses} targets missed" if misses else 0)


if __name__ == "__main__":
    main()
