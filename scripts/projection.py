"""Projects the time of a Newton iteration to a larger run, from the scaling.csv of a strong study.

Times come from the study's first run alone, and only counts from the others, so those may be oversubscribed.
"""

import argparse
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from runs import Array, markdown, read_table

# Assumed: a compact part has the neighbours of a truncated octahedron, and a multigrid level has a third of the rows of
# the last and takes two exchanges in each cycle.
NEIGHBOURS, COARSENING, EXCHANGES_PER_LEVEL = 14, 3, 2
CELL_STAGES = ["properties", "assembly", "linear_setup", "update"]


@dataclass
class Model:
    """Every figure is for one Newton iteration."""

    cell_seconds: float
    flash_seconds: float
    flash_imbalance: float
    seconds_per_linear_iteration: float
    # The slope and the intercept of the linear iterations against log2 of the ranks.
    linear_fit: Array
    bytes_per_ghost: float
    reductions: float

    @classmethod
    def fit(cls, study: dict[str, Array]) -> "Model":
        linear = study["linear_iterations"] / study["newton_iterations"]
        work = study["cells"][0] / study["ranks"][0] * study["newton_iterations"][0]
        return cls(
            cell_seconds=sum(study[f"{stage}_seconds"][0] for stage in CELL_STAGES) / work,
            flash_seconds=study["flash_seconds"][0] / work,
            flash_imbalance=study["flash_imbalance"][-1],
            seconds_per_linear_iteration=study["linear_solve_seconds"][0] / work / linear[0],
            linear_fit=np.polyfit(np.log2(study["ranks"]), linear, 1).astype(np.float64),
            bytes_per_ghost=study["halo_bytes_per_iteration"][-1] / study["ghost_nodes"][-1],
            reductions=study["reductions_per_iteration"][-1],
        )

    def linear_iterations(self, ranks: int) -> float:
        return float(np.polyval(self.linear_fit, math.log2(ranks)))

    def work(self, ranks: int, cells: float) -> float:
        flash = self.flash_seconds * (self.flash_imbalance if ranks > 1 else 1)
        solve = self.seconds_per_linear_iteration * self.linear_iterations(ranks)
        return cells / ranks * (self.cell_seconds + flash + solve)

    def network(self, ranks: int, cells: float, latency: float, bandwidth: float) -> float:
        linear, ghosts = self.linear_iterations(ranks), 6 * math.pow(cells / ranks, 2 / 3)
        # Beside multigrid's, a linear iteration has two exchanges and two reductions.
        exchanges = 1 + linear * (2 + EXCHANGES_PER_LEVEL * math.log(cells, COARSENING))
        hops = (self.reductions + 2 * linear) * 2 * math.log2(ranks)
        return (NEIGHBOURS * exchanges + hops) * latency + ghosts * self.bytes_per_ghost / bandwidth


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path, help="scaling.csv")
    parser.add_argument("--cells", type=float, default=1e8)
    parser.add_argument("--ranks", type=int, nargs="+", default=[1000, 10000])
    parser.add_argument("--latency", type=float, default=2e-6, help="seconds for a message")
    parser.add_argument("--bandwidth", type=float, default=2e8, help="bytes a second for each rank")
    options = parser.parse_args()
    study = read_table(options.study)
    if study["ranks"].size < 3 or len(set(study["cells"])) > 1:
        parser.error("the fit needs a strong study with three numbers of ranks or more")
    model, rows = Model.fit(study), []
    for ranks in options.ranks:
        work = model.work(ranks, options.cells)
        network = model.network(ranks, options.cells, options.latency, options.bandwidth)
        efficiency = model.work(1, options.cells) / ranks / (work + network)
        linear = model.linear_iterations(ranks)
        rows.append([f"{ranks:,}", f"{linear:.1f}", f"{work:.2g}", f"{network:.2g}", f"{100 * efficiency:.0f} %"])
    print(f"A projection, for one Newton iteration on {options.cells:,.0f} cells:\n")
    print(markdown(["Ranks", "Linear iterations", "Work, s", "Network, s", "Efficiency"], rows))


if __name__ == "__main__":
    main()
