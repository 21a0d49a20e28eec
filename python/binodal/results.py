"""What a run has written."""

import difflib
import io
import json
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[np.float64]
# That of results.h5.
FORMAT_VERSION = 1


def _datasets(group: Any) -> list[str]:
    names: list[str] = []
    group.visititems(lambda name, own: names.append(name) if isinstance(own, h5py.Dataset) else None)
    return names


def _dataset(group: Any, name: str, kind: str) -> NDArray[Any]:
    if not isinstance(group.get(name), h5py.Dataset):
        hint = "".join(f"; did you mean `{own}`?" for own in difflib.get_close_matches(name, _datasets(group), 1))
        raise InputError(f"the results have no {kind} `{name}`{hint}")
    return np.asarray(group[name][()])


class Results:
    """The folder of any run, finished or not. Every look reads the files afresh, and none stays open.

    Values have the units that they have in the files. A column's name gives its own.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self._path("results.h5")

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    def _path(self, name: str) -> Path:
        if not (self.folder / name).is_file():
            raise InputError(f"there is no {self.folder / name}; name a folder in which a run has written one")
        return self.folder / name

    def _open(self) -> Any:
        try:
            file = h5py.File(self._path("results.h5"), "r", locking=False)
        except OSError as cause:
            raise InputError(f"cannot read {self.folder / 'results.h5'}: {cause}") from None
        if file.attrs.get("format_version", 0) > FORMAT_VERSION:
            file.close()
            raise InputError(f"{self.folder / 'results.h5'} is from a later Binodal; use that one")
        return file

    def table(self, name: str) -> pd.DataFrame:
        """One of the run's CSV files, such as "wells", "convergence" or "regions"."""
        text = self._path(f"{name}.csv").read_bytes()
        # A run under way may have left half a line. Names stay text, even "NA" or "007".
        rows, names = io.BytesIO(text[: text.rfind(b"\n") + 1]), {"well": str, "group": str}
        return pd.read_csv(rows, dtype=names, keep_default_na=False, na_values=["", "NaN", "nan"])

    @property
    def summary(self) -> pd.DataFrame:
        """`summary.csv`, with a row for each time step."""
        return self.table("summary")

    @property
    def record(self) -> dict[str, Any]:
        """`run.json`, which a run has once it has ended."""
        return dict(json.loads(self._path("run.json").read_text(encoding="utf-8")))

    @property
    def report_days(self) -> Array:
        """The times at which there are cell fields."""
        with self._open() as file:
            return np.array([step.attrs["time_days"] for step in file["steps"].values()])

    @property
    def field_names(self) -> list[str]:
        with self._open() as file:
            return [name for step in list(file["steps"].values())[-1:] for name in _datasets(step)]

    def field(self, name: str, report: int = -1) -> Array:
        """A field such as "pressure" or "saturation/oil", at a position in `report_days`.

        It has the active cells, in the input's order.
        """
        with self._open() as file:
            steps = list(file["steps"])
            if not -len(steps) <= report < len(steps):
                raise InputError(f"there is no report {report}; the {len(steps)} reports count from 0")
            return _dataset(file["steps"][steps[report]], name, "field")

    def mesh(self, name: str) -> NDArray[Any]:
        """An array that holds for all time, such as "porosity", "permeability_x", "depth" or "points"."""
        with self._open() as file:
            return _dataset(file["mesh"], name, "array")

    def on_grid(self, values: Array) -> Array:
        """Spreads the `values` of the active cells over an array indexed as [i, j, k], with NaN in the other cells."""
        with self._open() as file:
            shape, indices = tuple(int(own) for own in file["mesh"].attrs["shape"]), file["mesh/input_index"][()]
        if np.any(np.diff(indices) == 0):
            raise InputError("the cells of local grids have no i, j and k in the whole grid; see `mesh('local_grid')`")
        if np.shape(values) != indices.shape:
            raise InputError(f"there must be a value for each of the {len(indices)} active cells")
        grid = np.full(np.prod(shape), np.nan)
        grid[indices] = values
        return grid.reshape(shape, order="F")
