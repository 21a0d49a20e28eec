"""Times Binodal and a peer in turn on each case, on one core, and checks that their answers agree."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from resdata.summary import Summary
from runs import gap, markdown, read_table, run

DATA = Path(os.environ["BINODAL_DATA"])
CPR = ["--linear-solver=cpr_quasiimpes", "--linear-solver-max-iter=200", "--cpr-reuse-setup=1"]
# The deck, Flow's fastest options on it, and the vector that is compared.
DECKS = {"spe9": ("spe9/SPE9_CP", [], "FOPR"), "spe10_top5": ("spe10_top5/SPE10_TOP5", CPR, "FOPT")}
# The ratio to reach, and the largest gap in per cent. The peers' settings are for speed, and cost them some accuracy.
TARGETS = {"steam-2d": (3, 5), "gas-3d": (3, 5), "spe9": (2, 1), "spe10_top5": (2, 2)}


def time_binodal(case: Path, out: Path) -> float:
    start = time.perf_counter()
    if run(case, out)["status"] != "completed":
        raise SystemExit(f"{case} did not finish")
    return time.perf_counter() - start


def against_darts(name: str, folder: Path) -> tuple[float, float, float]:
    """The peer's time leaves out starting Python and compiling its tables. Ours is that of the whole process."""
    command = [sys.executable, str(DATA / "peers/darts_cases.py"), name, "--tables", "compiled", "--out", str(folder)]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    peer = float(re.findall(r"set-up and run: CPU ([\d.]+) s", printed)[0])
    own = time_binodal(Path("examples") / f"{name}.toml", folder / "binodal")
    theirs, ours = read_table(folder / f"{name}-series.csv"), read_table(folder / "binodal/summary.csv")
    columns = [column for column in theirs if column.startswith("produced_")]
    times = theirs["time_day"][1:]
    return peer, own, max(gap(np.interp(times, ours["time_days"], ours[c]), theirs[c][1:]) for c in columns)


def against_flow(name: str, folder: Path) -> tuple[float, float, float]:
    path, options, vector = DECKS[name]
    deck, start = DATA / "decks" / f"{path}.DATA", time.perf_counter()
    command = ["flow", str(deck), f"--output-dir={folder}", "--threads-per-process=1", *options]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    peer, own = time.perf_counter() - start, time_binodal(deck, folder / "binodal")
    theirs, ours = Summary(str(folder / deck.stem)), Summary(str(folder / "binodal" / deck.stem))
    times = theirs.numpy_vector("TIME", report_only=True)
    values = np.interp(times, ours.numpy_vector("TIME"), ours.numpy_vector(vector))
    return peer, own, gap(values, theirs.numpy_vector(vector, report_only=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(TARGETS)}; all by default")
    rows, misses = [], 0
    for name in parser.parse_args().names or TARGETS:
        with tempfile.TemporaryDirectory() as folder:
            peer, own, apart = (against_flow if name in DECKS else against_darts)(name, Path(folder))
        ratio, allowed = TARGETS[name]
        misses += (peer / own < ratio) + (apart > allowed)
        figures = [f"{peer:.1f}", f"{own:.1f}", f"{peer / own:.2f} ({ratio})", f"{apart:.2g} % ({allowed})"]
        rows.append([f"`{name}`", "OPM Flow" if name in DECKS else "open-DARTS", *figures])
    print(markdown(["Case", "Peer", "Its seconds", "Ours", "Ratio (target)", "Answers differ by (limit)"], rows))
    raise SystemExit(f"{misses} targets missed" if misses else 0)


if __name__ == "__main__":
    main()
