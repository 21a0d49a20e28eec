"""Results as VTK, pandas and resdata read them, against what h5py finds."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from render import read_last_step
from resdata.grid import Grid
from resdata.resfile import ResdataFile, ResdataRestartFile
from runs import binodal, run
from vtk.util.numpy_support import vtk_to_numpy

# Each with whether it can be exported.
CASES = {
    "tests/data/small.toml": True,
    "tests/data/decks/SCALED.DATA": True,
    "examples/faulted-black-oil.toml": True,
    "examples/spe6.toml": True,
    "examples/radial-coning.toml": False,
    "examples/hybrid-depletion.toml": False,
}
# For each system of units: metres in a length, and pressures in a bar.
UNITS = {"metric": (1.0, 1.0), "field": (0.3048, 14.503773773)}


def check_export(folder: Path, results: h5py.File, units: str) -> None:
    stem = Path(binodal("export", str(folder), "--units", units).split()[-1]).with_suffix("")
    (length, pressure), mesh, steps = UNITS[units], results["mesh"], list(results["steps"].values())
    grid, rock = Grid(f"{stem}.EGRID"), ResdataFile(f"{stem}.INIT")
    restart, active = ResdataRestartFile(grid, f"{stem}.UNRST"), range(grid.get_num_active())
    assert [grid.get_global_index(active_index=cell) for cell in active] == list(mesh["input_index"])
    centres = mesh["points"][:][mesh["cells"][:]].mean(axis=1) * [1, 1, -1]
    assert_allclose(length * np.array([grid.get_xyz(active_index=cell) for cell in active]), centres, atol=0.01)
    volumes = length**3 * np.array([grid.cell_volume(active_index=cell) for cell in active])
    assert_allclose(volumes * rock["PORO"][0].numpy_view(), mesh["pore_volume"][:], rtol=0.01)
    assert_allclose(rock["PERMX"][0].numpy_view(), mesh["permeability_x"][:], rtol=1e-6)
    assert_allclose([time[2] for time in restart.time_list()], [step.attrs["time_days"] for step in steps])
    for report, step in enumerate(steps):
        assert_allclose(restart["PRESSURE"][report].numpy_view(), pressure * step["pressure"][:], rtol=1e-6)
        assert_allclose(restart["SWAT"][report].numpy_view(), step["saturation/water"][:], atol=1e-6)


def check(folder: Path) -> None:
    for case, has_pillars in CASES.items():
        out = folder / Path(case).stem
        record = run(Path(case), out, 2)
        for name in "summary.csv", "convergence.csv":
            table = pd.read_csv(out / name, index_col="time_days")
            assert len(table) == record["steps"] and np.isfinite(table.to_numpy(float)).all(), name
        with h5py.File(out / "results.h5") as results:
            drawn = read_last_step(out / "results.xdmf")
            pressure = list(results["steps"].values())[-1]["pressure"][:]
            assert drawn.GetNumberOfCells() == record["cells"]
            assert_allclose(vtk_to_numpy(drawn.GetCellData().GetArray("pressure")), pressure, rtol=1e-6)
            for units in UNITS if has_pillars else []:
                check_export(out, results, units)
