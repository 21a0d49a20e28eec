"""The commands of `binodal pvt`, with numbers in and tables out."""

import io
import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _fluid

# That of a flag's bare numbers. Any other flag has none.
UNITS = {
    "temperature": "K",
    "temperatures": "K",
    "pressure": "Pa",
    "pressures": "Pa",
    "enthalpies": "J/mol",
    "datum": "m",
    "depths": "m",
    "lightest": "kg/mol",
    "gor": "sm3/sm3",
}
# These are given once for each entry of a list.
REPEATED = {"set", "vary", "group"}


def _text(flag: str, value: Any) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return ",".join(f"{name}={own}" for name, own in value.items())
    return f"{','.join(str(own) for own in np.ravel(value).tolist())} {UNITS.get(flag, '')}".strip()


def pvt(command: str, fluid: str | os.PathLike[str] | None = None, **flags: Any) -> pd.DataFrame:
    """Runs a `command` of `binodal pvt` on a fluid file, a case or a deck. Other threads run meanwhile.

    Each keyword is one of the command's flags, with underscores for its hyphens. A value is a number or an array in SI
    units, or else text as on the command line. A composition may also be a dictionary by component.

    The table has the command's columns, whose names give their units. Its `attrs["notes"]` has the command's notes, and
    `attrs["fluid"]` the text of any fluid that the command makes.
    """
    words = [command]
    for flag, value in flags.items():
        values = value if flag in REPEATED and not isinstance(value, str) else [value]
        words += [f"--{flag.replace('_', '-')}={_text(flag, own)}" for own in values if own is not None]
    messages = _fluid.pvt(words if fluid is None else [*words, "--", os.fspath(fluid)])
    csv = next(text for kind, text in messages if kind == "table")
    table = pd.read_csv(io.StringIO(csv), keep_default_na=False, na_values=[""])
    table.attrs["notes"] = [text for kind, text in messages if kind == "note"]
    for kind, text in messages:
        if kind == "warning":
            warnings.warn(text, stacklevel=2)
        elif kind == "fluid":
            table.attrs["fluid"] = text
    return table
