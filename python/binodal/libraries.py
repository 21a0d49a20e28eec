"""MPI and PETSc, which start with the first run and finish with the interpreter."""

import atexit
import os
import threading
import weakref
from typing import TYPE_CHECKING, Protocol

from .errors import BinodalError

if TYPE_CHECKING:
    from ._simulator import Libraries


class Closable(Protocol):
    def close(self) -> None: ...


# MPI cannot finish while any of these is open.
open_runs: "weakref.WeakSet[Closable]" = weakref.WeakSet()
_started: list[tuple["Libraries", int]] = []


def libraries() -> "Libraries":
    if threading.current_thread() is not threading.main_thread():
        raise BinodalError("only the main thread can run cases; use processes to run several at once")
    if not _started:
        _started.append((_start(), os.getpid()))
        atexit.register(_finish)
    started, process = _started[0]
    if process != os.getpid():
        raise BinodalError('MPI does not survive a fork; start other processes with the method "spawn"')
    return started


def _start() -> "Libraries":
    try:
        from . import _simulator
    except ImportError as cause:
        advice = "install MPI, PETSc and parallel HDF5 with scripts/install.sh, and then install this package again"
        raise BinodalError(
            f"this installation has the flash and the laboratory, but cannot run cases ({cause}); {advice}"
        ) from None
    variables = dict(_simulator.lone_rank_variables())
    os.environ.update(variables)
    try:
        return _simulator.Libraries()
    finally:
        # They would mislead any mpirun that this process starts.
        for name in variables:
            del os.environ[name]


def _finish() -> None:
    for run in list(open_runs):
        run.close()
    _started.clear()
