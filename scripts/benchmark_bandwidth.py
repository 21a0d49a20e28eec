"""The memory traffic of assembly and of the linear solve in a one-rank run, as a share of what one core can move.

Each array that a stage must read or write counts once for each pass, and one that it changes in place counts twice. The
iterations on patches, the wells and any fill-in are left out, so the shares are lower bounds.
"""

import argparse
import json
import math
import time
from pathlib import Path

import numpy as np
from runs import markdown

# For each cell of a Cartesian grid: the operators and transfers of all levels, in packs of 32 bytes, with their vectors.
MULTIGRID_BYTES = 450


def machine_bandwidth() -> float:
    """Bytes a second in the best of ten passes of STREAM's sum, over arrays far larger than any cache."""
    a, b, c = (np.ones(40_000_000) for _ in range(3))
    shortest = math.inf
    for _ in range(10):
        start = time.perf_counter()
        np.add(a, b, out=c)
        shortest = min(shortest, time.perf_counter() - start)
    return 3 * a.nbytes / shortest


def assembly_bytes(block: int, links: float) -> float:
    """For a cell with so many links to later ones."""
    column = 4 * padded(block)
    # Three phases of a record: 19 values and a flux, with their slopes.
    record = 8 * (19 + 3 * block) + 4 * (15 * block + 3 * block**2)
    rock, storage, amounts, faces = 56, 56 + 24 * block, 16 * block, 24 * links
    matrix = 8 * block**2 * links + 3 * (block + 1) * column
    # The right-hand side, the imbalances and the weights; then the outflows and the scales, which are cleared first.
    vectors = 24 * block + 3 * 32 * math.ceil(block / 4) + 2 * column
    return record + rock + storage + amounts + faces + matrix + vectors


def iteration_bytes(block: int, links: float, directions: float) -> float:
    """For such a cell in a linear iteration, which is orthogonalised against so many earlier ones."""
    column, blocks, vector = 4 * padded(block), 8 * block**2 * links, 8 * block
    product = blocks + (block + 1) * column + 4 * links + 2 * vector + 4 * column
    # The sweep down also reads the upper blocks, for their pressure columns.
    smoother = 1.5 * blocks + (2 * block + 1) * column + 8 * links + 2 * vector + 6 * column
    return product + smoother + 2 * vector + MULTIGRID_BYTES + (2 * directions + 7) * vector


def padded(block: int) -> int:
    return 4 if block <= 4 else 8 * math.ceil(block / 8)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the results of a native Cartesian case on one rank")
    record = json.loads((parser.parse_args().folder / "run.json").read_text())
    shape, cells = record["input"]["grid"]["cells"], record["cells"]
    if record["ranks"] != 1 or math.prod(shape) != cells:
        parser.error("the run must be on one rank, with every cell active")
    block = len(record["in_place"]["mol"]) + record["input"]["thermal"]
    links = sum(1 - 1 / count for count in shape)
    newton, linear = record["newton_iterations"], record["linear_iterations"]
    traffic = {
        "assembly": cells * assembly_bytes(block, links) * (newton + record["steps"] + record["cuts"]),
        "linear_solve": cells * iteration_bytes(block, links, (linear / newton + 1) / 2) * linear,
    }
    peak, rates = machine_bandwidth(), {stage: size / record["seconds"][stage] for stage, size in traffic.items()}
    rows = [[stage, f"{rate / 1e9:.1f}", f"{100 * rate / peak:.0f} %"] for stage, rate in rates.items()]
    print(markdown(["Stage", "GB/s", f"Share of {peak / 1e9:.1f} GB/s"], rows))


if __name__ == "__main__":
    main()
