"""The memory traffic of assembly and of the linear solve in a one-rank run, as a share of what one core can move.

Only the matrix is counted, once for each pass, so the shares are lower bounds.
"""

import argparse
import json
import math
import time
from pathlib import Path

import numpy as np
from runs import markdown


def machine_bandwidth() -> float:
    """Bytes a second in the best of ten passes of STREAM's sum, over arrays far larger than any cache."""
    a, b, c = (np.ones(40_000_000) for _ in range(3))
    shortest = math.inf
    for _ in range(10):
        start = time.perf_counter()
        np.add(a, b, out=c)
        shortest = min(shortest, time.perf_counter() - start)
    return 3 * a.nbytes / shortest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the results of a native Cartesian case on one rank")
    record = json.loads((parser.parse_args().folder / "run.json").read_text())
    shape, cells = record["input"]["grid"]["cells"], record["cells"]
    if record["ranks"] != 1 or math.prod(shape) != cells:
        parser.error("the run must be on one rank, with every cell active")
    block = len(record["in_place"]["mol"]) + record["input"]["thermal"]
    entries = block**2 * (cells + 2 * sum(cells - cells // count for count in shape))
    # The matrix is in single precision. An iteration reads it for the product, and at least once more for the smoother.
    traffic = {
        "assembly": 4 * entries * (record["newton_iterations"] + record["steps"] + record["cuts"]),
        "linear_solve": 8 * entries * record["linear_iterations"],
    }
    peak, rates = machine_bandwidth(), {stage: size / record["seconds"][stage] for stage, size in traffic.items()}
    rows = [[stage, f"{rate / 1e9:.1f}", f"{100 * rate / peak:.0f} %"] for stage, rate in rates.items()]
    print(markdown(["Stage", "GB/s", f"Share of {peak / 1e9:.1f} GB/s"], rows))


if __name__ == "__main__":
    main()
