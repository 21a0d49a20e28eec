"""results.xdmf as each of ParaView's XDMF readers opens it, against what h5py finds."""

import os
import subprocess
from pathlib import Path
from urllib.parse import unquote

import h5py
import numpy as np
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from runs import run

READERS = ["XDMFReader", "Xdmf3ReaderS", "Xdmf3ReaderT"]
# A ring is drawn as a sixth of itself, with straight edges.
DRAWN_OF_RING = np.sin(np.pi / 3) / (2 * np.pi)


def mirrored_grid(folder: Path) -> str:
    """The faulted grid with y falling as j rises, as in many field models. Returns the override that takes it."""
    before, rest = Path("meshes/faulted.grdecl").read_text().split("COORD\n")
    pillars, after = rest.split("/", 1)
    mirrored = np.array(pillars.split(), float).reshape(-1, 3)
    mirrored[:, 1] = mirrored[:, 1].max() - mirrored[:, 1]
    path = folder.resolve() / "mirrored.grdecl"
    path.write_text(f"{before}COORD\n{' '.join(map(str, mirrored.flat))}\n/{after}")
    return f"grid.corner_point={path}"


def write_results(folder: Path) -> list[Path]:
    """Each kind of grid on one rank; on two; and on two, restarted on one."""
    cases = {
        "cartesian": ["tests/data/small.toml", "output.fields=['composition', 'flux']"],
        "corner-point": ["examples/faulted-black-oil.toml"],
        "mirrored": ["examples/faulted-black-oil.toml", mirrored_grid(folder)],
        "radial": ["examples/radial-coning.toml"],
        "tetrahedra": ["examples/hybrid-depletion.toml"],
        "prisms": ["examples/channel-waterflood.toml"],
    }
    folders = []
    for name, (case, *keys) in cases.items():
        keys.append("schedule.report_every=0.5 day")
        one, two, restarted = (folder / f"paraview-{name}-{how}" for how in ["1", "2", "restarted"])
        run(Path(case), one, 1, *keys, "schedule.end=1.5 day")
        run(Path(case), two, 2, *keys, "schedule.end=1.5 day")
        run(Path(case), restarted, 2, *keys, "schedule.end=1 day")
        assert run(Path(case), restarted, 1, *keys, "schedule.end=1.5 day", restart=True)["restarts"]
        folders += [one, two, restarted]
    return folders


def field_paths(step: h5py.Group) -> list[str]:
    paths: list[str] = []
    step.visit(paths.append)
    return [path for path in paths if isinstance(step[path], h5py.Dataset)]


def check_reading(folder: Path, reader: str) -> None:
    where = f"{folder.name} in {reader}"
    with h5py.File(folder / "results.h5") as results, np.load(folder / f"{reader}.npz") as found:
        mesh, steps = results["mesh"], list(results["steps"].values())
        assert_allclose(found["times"], [0, 0.5, 1, 1.5], err_msg=where)
        assert_allclose(found["times"], [step.attrs["time_days"] for step in steps], err_msg=where)
        corners = mesh["points"][:][mesh["cells"][:]]
        bounds = np.stack([corners.min(axis=1), corners.max(axis=1)], axis=2).reshape(-1, 6)
        assert_allclose(found["bounds"], bounds, atol=1e-6, err_msg=where)
        volumes = mesh["pore_volume"][:] / mesh["porosity"][:] * (DRAWN_OF_RING if "radial" in folder.name else 1)
        for report, step in enumerate(steps):
            # ParaView splits a warped face into two flat ones.
            warp = 0.005 if "corner-point" in folder.name or "mirrored" in folder.name else 1e-6
            assert_allclose(found[f"{report}/Volume"], volumes, rtol=warp, err_msg=where)
            for path in field_paths(step):
                assert_array_equal(found[f"{report}/{unquote(path.replace('/', '_'))}"], step[path][:], where)
            for name in "porosity", "permeability_x", "rank":
                assert_array_equal(found[f"{report}/{name}"], mesh[name][:], where)


def check(folder: Path) -> None:
    folders = write_results(folder)
    # ParaView connects several times, and would find the display down if that reset itself in between.
    display = ["xvfb-run", "--auto-servernum", "--server-args=-noreset -screen 0 1280x1024x24"]
    subprocess.run([*display, os.environ["PVPYTHON"], "scripts/paraview_reading.py", *folders], check=True)
    for own in folders:
        for reader in READERS:
            check_reading(own, reader)
        # The background and the letters are grey or nearly so, and the cells are not.
        colours = imread(own / "paraview.png")[..., :3]
        assert (np.ptp(colours, axis=2) > 0.2).mean() > 0.02, f"{own}/paraview.png shows no cells"
