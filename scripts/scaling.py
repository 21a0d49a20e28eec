"""A scaling study: one run for each number of ranks, then scaling.csv and scaling.png."""

import argparse
import csv
import json
import math
import os
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
from runs import Record, run

STAGES = ["setup", "flash", "properties", "assembly", "linear_setup", "linear_solve", "update", "output"]
JOB = """#!/usr/bin/env bash
#SBATCH --job-name=binodal-{ranks}
#SBATCH --ntasks={ranks}
#SBATCH --exclusive
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
srun {command}
"""


def refinement(growth: float) -> str:
    """Splits cells in x and y, as evenly as whole numbers allow, so that their number grows with the ranks."""
    if growth != int(growth):
        raise SystemExit("in a weak study every number of ranks must be a multiple of the first")
    across = max(factor for factor in range(1, math.isqrt(int(growth)) + 1) if growth % factor == 0)
    return f"grid.refine=[{int(growth) // across}, {across}, 1]"


def row(record: Record, first: Record) -> dict[str, float]:
    """Speed-up counts the cells too, so that it means the same in both kinds of study."""
    iterations, traffic = record["newton_iterations"], record["parallel"]
    speed_up = first["wall_seconds"] / record["wall_seconds"] * record["cells"] / first["cells"]
    return {
        **{key: record[key] for key in ["ranks", "cells", "steps", "newton_iterations", "linear_iterations"]},
        "wall_seconds": record["wall_seconds"],
        "speed_up": speed_up,
        "efficiency": speed_up * first["ranks"] / record["ranks"],
        "halo_bytes_per_iteration": traffic["halo_bytes"] / iterations,
        "reductions_per_iteration": traffic["reductions"] / iterations,
        **{key: traffic[key] for key in ["ghost_nodes", "cell_imbalance", "flash_imbalance"]},
        "largest_rss_mb": max(record["peak_rss_mb"]),
        **{f"{stage}_seconds": record["seconds"][stage] for stage in STAGES},
    }


def draw(rows: list[dict[str, float]], picture: Path) -> None:
    ranks = [row["ranks"] for row in rows]
    figure, (speed, efficiency, stages) = plt.subplots(1, 3, figsize=(13, 3.8), layout="constrained")
    speed.plot(ranks, [row["speed_up"] for row in rows], "o-", label="measured")
    speed.plot(ranks, [count / ranks[0] for count in ranks], ":", label="ideal")
    speed.set(xlabel="ranks", ylabel="speed-up", xscale="log", yscale="log")
    speed.legend()
    efficiency.plot(ranks, [100 * row["efficiency"] for row in rows], "o-")
    efficiency.set(xlabel="ranks", ylabel="efficiency, %", xscale="log", ylim=(0, None))
    below = [0.0] * len(rows)
    for stage in STAGES:
        seconds = [row[f"{stage}_seconds"] for row in rows]
        stages.bar([str(count) for count in ranks], seconds, bottom=below, label=stage)
        below = [a + b for a, b in zip(below, seconds, strict=True)]
    stages.set(xlabel="ranks", ylabel="seconds, mean over the ranks")
    stages.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    figure.savefig(picture, dpi=90)


def collect(folder: Path, counts: list[int]) -> None:
    records = []
    for ranks in counts:
        path = folder / f"ranks-{ranks}" / "run.json"
        if not path.exists() or (record := json.loads(path.read_text()))["status"] != "completed":
            raise SystemExit(f"the run on {ranks} ranks has not completed; see {path.parent}")
        records.append(record)
    rows = [row(record, records[0]) for record in records]
    with (folder / "scaling.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows({key: f"{value:.8g}" for key, value in row.items()} for row in rows)
    draw(rows, folder / "scaling.png")
    print(f"wrote {folder / 'scaling.csv'} and {folder / 'scaling.png'}")


def main() -> None:
    example = "Example: scripts/scaling.sh examples/gas-3d.toml --ranks 1 2 4 --weak"
    parser = argparse.ArgumentParser(prog="scaling.sh", description=__doc__, epilog=example)
    parser.add_argument("case", type=Path)
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--weak", action="store_true", help="refine a native Cartesian grid as the ranks grow")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="as for binodal run")
    parser.add_argument("--out", type=Path, default=Path("scaling.out"), help="the study's folder")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--slurm", action="store_true", help="write a job for each run, instead of running")
    mode.add_argument("--collect", action="store_true", help="only gather the results of those jobs")
    options = parser.parse_args()
    counts, folder = sorted(set(options.ranks)), options.out.resolve()
    if counts[0] < 1:
        parser.error("a run needs one rank or more")
    folder.mkdir(parents=True, exist_ok=True)
    for ranks in [] if options.collect else counts:
        overrides = options.set + ([refinement(ranks / counts[0])] if options.weak else [])
        out = folder / f"ranks-{ranks}"
        if options.slurm:
            command = [os.environ["BINODAL"], "run", str(options.case.resolve()), "--overwrite", "--out", str(out)]
            command += [word for override in overrides for word in ("--set", override)]
            out.with_suffix(".sbatch").write_text(JOB.format(ranks=ranks, command=shlex.join(command)))
            print(f"sbatch {shlex.quote(str(out.with_suffix('.sbatch')))}")
        else:
            print(f"{ranks} ranks: {run(options.case, out, ranks, *overrides)['wall_seconds']:.1f} s", flush=True)
    if options.slurm:
        print("When they have finished, repeat this command with --collect in place of --slurm.")
    else:
        collect(folder, counts)


if __name__ == "__main__":
    main()
