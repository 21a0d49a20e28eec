"""Compares the results of one case from the builds of test_libraries.sh."""

import json
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

TOLERANCE = 1e-5


def compare(first: Path, second: Path) -> None:
    summaries = [pd.read_csv(folder / "summary.csv") for folder in (first, second)]
    pairs = {name: [summary[name].to_numpy() for summary in summaries] for name in ("p_avg_bar", "produced_C10_mol")}
    with h5py.File(first / "results.h5") as one, h5py.File(second / "results.h5") as other:
        for name in ("pressure", "temperature", "saturation/oil"):
            pairs[name] = [results[f"steps/000002/{name}"][:] for results in (one, other)]
    for name, (ours, theirs) in pairs.items():
        gap = np.abs(ours - theirs).max() / np.abs(ours).max()
        print(f"{name} differs by {gap:.1e}")
        assert gap < TOLERANCE


def main(system: Path, wide: Path, newest: Path) -> None:
    records = [json.loads((folder / "run.json").read_text()) for folder in (system, wide, newest)]
    for record in records:
        print(", ".join(f"{name} {record['versions'][name]}" for name in ("petsc", "hdf5", "mpi")))
        assert record["status"] == "completed" and record["ranks"] == 2 and record["restarts"] == [1.0], record
    assert records[0]["versions"]["petsc"] != records[2]["versions"]["petsc"], "the newest PETSc is the system's"
    assert "MPICH" in records[2]["versions"]["mpi"]
    compare(system, wide)
    compare(system, newest)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
