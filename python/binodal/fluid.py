"""The flash on arrays, in SI units and for one mole of feed."""

import math
import tempfile
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _fluid
from .errors import InputError
from .laboratory import pvt

Array = NDArray[np.float64]
PHASES = 4


@dataclass(frozen=True)
class Slopes:
    """Derivatives of an `Equilibrium`. Each has the shape of its namesake there, and then one more axis.

    Along that axis come the two given variables, as (T, p) or (p, h), and then each entry of z.
    """

    T: Array
    v: Array
    beta: Array
    x: Array


@dataclass(frozen=True)
class Equilibrium:
    """The answers of a flash. Each array starts with the shape of the states that were given.

    The phases are sorted from the lightest to the densest by their compressibility factors. There is always room for four,
    and those that are absent have zeros.
    """

    T: Array
    """K."""
    p: Array
    """Pa."""
    h: Array
    """J/mol. Like s and u, it is NaN if a component has no heat capacity."""
    s: Array
    """J/(mol K)."""
    u: Array
    """J/mol."""
    v: Array
    """m3/mol."""
    n_phases: NDArray[np.int64]
    """Zero in a state without an answer."""
    capped: NDArray[np.bool_]
    """Whether the limit on phases has kept out one that would be stable."""
    beta: Array
    """For each phase, its share of the moles."""
    Z: Array
    """For each phase, its compressibility factor."""
    x: Array
    """For each phase and each component, its mole fraction."""
    slopes: Slopes | None
    """The derivatives, if they were asked for."""


class Fluid:
    """A fluid with an equation of state. Make one with `from_toml` or `read`. Any number of threads may share it."""

    def __init__(self, source: str | Path) -> None:
        self._source = source
        self._mixture = _fluid.Mixture.read(source) if isinstance(source, Path) else _fluid.Mixture.from_toml(source)

    @classmethod
    def from_toml(cls, text: str) -> "Fluid":
        """From the text of a fluid file."""
        return cls(text)

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Fluid":
        """From a fluid file, a case or a compositional deck."""
        return cls(Path(path).absolute())

    def __reduce__(self) -> tuple[type["Fluid"], tuple[str | Path]]:
        return type(self), (self._source,)

    def __repr__(self) -> str:
        return f"<Fluid of {', '.join(self.components)}>"

    @property
    def components(self) -> list[str]:
        """Their names, in the order that compositions use."""
        return self._mixture.names()

    def flash(
        self,
        *,
        z: ArrayLike,
        T: ArrayLike | None = None,
        p: ArrayLike | None = None,
        h: ArrayLike | None = None,
        s: ArrayLike | None = None,
        u: ArrayLike | None = None,
        v: ArrayLike | None = None,
        max_phases: int | None = None,
        derivatives: bool = False,
        errors: Literal["raise", "nan"] = "raise",
    ) -> Equilibrium:
        """Finds the stable state of each feed, from a cold start. Other threads run meanwhile.

        Give T and p, p and h, p and s, T and v, u and v, or s and v. The last axis of `z` has the amount of each component,
        and those need not sum to one. Its other axes are broadcast against the two variables.

        Only the first two pairs have `derivatives`. With `errors="nan"`, a state that has no answer gets NaN and no phases,
        instead of raising an exception.
        """
        given = {name: own for name, own in zip("Tphsuv", (T, p, h, s, u, v), strict=True) if own is not None}
        if errors not in ("raise", "nan"):
            raise InputError('errors must be "raise" or "nan"')
        states = self._states(list(given.values()), z)
        shape, count = states.shape[:-1], len(self.components)
        found = self._mixture.flash("".join(given), states.reshape(-1), max_phases, derivatives)
        if found["failures"] and errors == "raise":
            row, error = found["failures"][0]
            place = [int(at) for at in np.unravel_index(row, shape)]
            more = f" ({len(found['failures'])} of {math.prod(shape)} states have no answer)"
            raise type(error)(f"state {place}: {error}{more}") if shape else error
        *variables, phases, capped = np.moveaxis(found["states"].reshape(*shape, 8), -1, 0)
        return Equilibrium(
            **dict(zip("Tphsuv", variables, strict=True)),
            n_phases=np.nan_to_num(phases).astype(np.int64),
            capped=capped == 1,
            beta=found["beta"].reshape(*shape, PHASES),
            Z=found["Z"].reshape(*shape, PHASES),
            x=found["x"].reshape(*shape, PHASES, count),
            slopes=_slopes(found["slopes"], shape, count) if derivatives else None,
        )

    def _states(self, variables: list[ArrayLike], z: ArrayLike) -> Array:
        """Its last axis has the two `variables`, and then the feed."""
        try:
            feeds, given = np.asarray(z, dtype=float), [np.asarray(own, dtype=float) for own in variables]
            shape = np.broadcast_shapes(feeds.shape[:-1], *(own.shape for own in given))
        except (TypeError, ValueError) as cause:
            raise InputError(f"the states must be arrays of numbers whose shapes fit: {cause}") from None
        if feeds.shape[-1:] != (len(self.components),):
            raise InputError(f"the last axis of z must have an amount for each of {', '.join(self.components)}")
        states = np.zeros((*shape, 2 + len(self.components)))
        states[..., 2:] = feeds
        for at, own in enumerate(given[:2]):
            states[..., at] = own
        return states

    def pvt(self, command: str, **flags: Any) -> pd.DataFrame:
        """Runs a command of the laboratory on this fluid. See `binodal.pvt`."""
        if isinstance(self._source, Path):
            return pvt(command, self._source, **flags)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "fluid.toml"
            path.write_text(self._source, encoding="utf-8")
            return pvt(command, path, **flags)


def _slopes(values: Array, shape: tuple[int, ...], count: int) -> Slopes:
    rows = np.moveaxis(values.reshape(*shape, count + 2, 2 + PHASES * (1 + count)), -2, -1)
    x = rows[..., 2 + PHASES :, :].reshape(*shape, PHASES, count, count + 2)
    return Slopes(T=rows[..., 0, :], v=rows[..., 1, :], beta=rows[..., 2 : 2 + PHASES, :], x=x)
