from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

VERSION: str

class Mixture:
    @staticmethod
    def from_toml(text: str) -> Mixture: ...
    @staticmethod
    def read(path: str | PathLike[str]) -> Mixture: ...
    def names(self) -> list[str]: ...
    def flash(
        self, pair: str, states: NDArray[np.float64], max_phases: int | None, has_slopes: bool
    ) -> dict[str, Any]: ...

def pvt(words: list[str]) -> list[tuple[str, str]]: ...
