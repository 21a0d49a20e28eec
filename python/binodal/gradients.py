"""Objectives, and their gradients."""

import os
from dataclasses import dataclass, field

import h5py
import numpy as np
import pandas as pd

from .errors import InputError
from .results import Array, Results


@dataclass(frozen=True)
class Objective:
    """A number that follows from a run."""

    name: str
    """That of a column of the summary, whose last value is meant, or "npv" or "misfit"."""
    prices: dict[str, float] = field(default_factory=dict)
    """For "npv": what a unit of each column of totals is worth. A cost is negative."""
    discount: float = 0.0
    """For "npv": the yearly rate, such as 0.08."""
    errors: dict[str, float] = field(default_factory=dict)
    """For "misfit": that of each column's measurements. By default it is their root mean square."""


@dataclass(frozen=True)
class Gradient:
    """An objective, and its derivatives. Each array has the active cells, in the input's order."""

    objective: float
    porosity: Array
    permeability: Array
    """Per mD. Its three rows are for x, y and z."""
    controls: pd.DataFrame
    """`gradient.csv`, with the derivative by the logarithm of each well's limits in each period."""
    results: Results
    multipliers: Array = field(default_factory=lambda: np.empty((3, 0)))
    """By the logarithm of the factor on each cell's faces to the next cells. Its three rows are for x, y and z."""
    named_multipliers: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`gradient_multipliers.csv`, with the same for a deck's faults and its records of MULTREGT."""
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`gradient_curves.csv`, with the derivative by each number in the formulas of relative permeability."""
    end_points: dict[str, Array] = field(default_factory=dict)
    """By the cells' own end points, under their keys in `rock.end_points`."""

    @classmethod
    def read(cls, folder: str | os.PathLike[str]) -> "Gradient":
        """From the folder of a run with an objective."""
        results = Results(folder)
        controls, path = results.table("gradient"), results.folder / "gradient.h5"
        try:
            with h5py.File(path, "r", locking=False) as file:
                arrays = {name: file[name][()] for name in file}
        except OSError as cause:
            raise InputError(f"cannot read {path}: {cause}") from None
        tables = [f"gradient_{name}" for name in ("multipliers", "curves")]
        named, curves = (
            results.table(own) if (results.folder / f"{own}.csv").exists() else pd.DataFrame() for own in tables
        )
        permeability, multipliers = (
            np.array([arrays.get(f"{name}_{axis}", []) for axis in "xyz"]) for name in ("permeability", "multiplier")
        )
        ends = {name.removeprefix("end_point_"): own for name, own in arrays.items() if name.startswith("end_point_")}
        return cls(
            float(arrays["objective"]),
            arrays["porosity"],
            permeability,
            controls,
            results,
            multipliers,
            named,
            curves,
            ends,
        )
