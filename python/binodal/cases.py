"""Cases and their keys as Python's own values, written out for the simulator."""

import datetime
import hashlib
import json
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from numpy.typing import ArrayLike

from .errors import InputError

Case = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Cells:
    """A value for every cell of the grid, active or not. It can stand for any property of a native case.

    The `values` are indexed as [i, j, k], or are flat with i running fastest.
    """

    values: ArrayLike
    unit: str | None = None


class Inputs:
    """The files that a case needs, kept beside its results. Each is named by its content, so none is ever replaced."""

    def __init__(self, out: Path) -> None:
        self.folder = out.absolute() / "input"

    def write(self, text: str, suffix: str) -> Path:
        path = self.folder / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}{suffix}"
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            # Every rank may write the same file, and none may see half of it.
            with tempfile.TemporaryDirectory(dir=self.folder) as own:
                (Path(own) / "draft").write_text(text, encoding="utf-8")
                (Path(own) / "draft").replace(path)
        return path

    def plain(self, value: Any, key: str) -> Any:
        """The `value` of a `key` in the types that TOML has."""
        match value:
            case Cells():
                numbers = np.asarray(value.values, dtype=float).ravel(order="F")
                if not np.isfinite(numbers).all():
                    raise InputError(f"{key}: the value at {np.flatnonzero(~np.isfinite(numbers))[0]} is not finite")
                path = self.write("".join(f"{own!r}\n" for own in numbers.tolist()), ".txt")
                return self.plain({"file": path, "unit": value.unit}, key)
            case Mapping():
                return {
                    name: self.plain(own, f"{key}.{name}".lstrip(".")) for name, own in value.items() if own is not None
                }
            case np.ndarray() | np.generic():
                return self.plain(value.tolist(), key)
            case list() | tuple():
                return [self.plain(own, key) for own in value]
            case os.PathLike():
                return str(Path(value).absolute())
            case datetime.date():
                return value.isoformat()
            case str() | int() | float():
                return value
        raise InputError(f"{key}: a case cannot hold {value!r}")

    def case(self, case: Case) -> Path:
        if isinstance(case, Mapping):
            return self.write(tomli_w.dumps(self.plain(case, "")), ".toml")
        return Path(case)

    def assignments(self, keys: Mapping[str, Any]) -> list[str]:
        """As `--set` takes them."""
        return [f"{key}={inline(self.plain(value, key))}" for key, value in keys.items()]


def inline(value: Any) -> str:
    """TOML on one line."""
    match value:
        case dict():
            return "{ " + ", ".join(f"{inline(name)} = {inline(own)}" for name, own in value.items()) + " }"
        case list():
            return "[" + ", ".join(inline(own) for own in value) + "]"
        case float():
            return repr(value)
    return json.dumps(value, ensure_ascii=False)
