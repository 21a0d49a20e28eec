"""Results as VTK, pandas and resdata read them, against what h5py finds."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from render import read_last_step
from resdata.grid import Grid
from resdata.resfile import ResdataFile, ResdataRestartFile
from resdata.rft import ResdataRFTFile
from resdata.summary import Summary
from resdata.well import WellInfo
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


def check_deck_files(folder: Path) -> None:
    """Those that a run writes by itself. The deck's grid starts at (500000, 6000000) on the map."""
    out = folder / "deck-files"
    run(Path("tests/data/decks/FILES.DATA"), out, 2)
    grid, summary = Grid(f"{out}/FILES.EGRID"), Summary(f"{out}/FILES")
    rock, restart = ResdataFile(f"{out}/FILES.INIT"), ResdataRestartFile(grid, f"{out}/FILES.UNRST")
    assert_allclose(grid.get_xyz(ijk=(0, 0, 0)), [500_050, 6_000_050, 2005])
    assert_allclose(rock["NTG"][0].numpy_view(), 0.5)
    connections = ResdataFile(f"{out}/FILES.EGRID")
    assert (list(connections["NNC1"][0]), list(connections["NNC2"][0])) == ([1], [15])
    assert_allclose(rock["TRANNNC"][0].numpy_view(), [0.25], rtol=1e-6)

    wells = WellInfo(grid, f"{out}/FILES.UNRST")
    assert sorted(wells.allWellNames()) == ["I", "P"]
    producer = wells["P"][len(wells["P"]) - 1]
    assert producer.isOpen() and [own.ijk() for own in producer.globalConnections()] == [(4, 0, k) for k in range(3)]
    # What resdata calls the oil's rate is the liquid's, in OPM Flow's files too.
    assert_allclose(producer.oilRate() - producer.waterRate(), summary.last_value("WOPR:P"), rtol=1e-5)

    log = ResdataRFTFile(f"{out}/FILES.RFT")[0]
    assert log.get_well_name() == "P" and len(log) == 3
    report = [own.date() for own in restart.report_dates].index(log.get_date())
    for cell in log:
        assert_allclose(
            cell.pressure, restart["PRESSURE"][report][grid.get_active_index(ijk=cell.get_ijk())], rtol=1e-6
        )
    assert_allclose(summary.last_value("ROIP:1") + summary.last_value("ROIP:2"), summary.last_value("FOIP"), rtol=1e-6)
    assert_allclose(sum(map(summary.last_value, summary.keys("COPT:P:*,*"))), summary.last_value("FOPT"), rtol=1e-5)


def check(folder: Path) -> None:
    check_deck_files(folder)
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
