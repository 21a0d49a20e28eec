"""Running a case, at once or step by step."""

import math
import os
import signal
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from .cases import Case, Inputs, inline
from .errors import BinodalError, InputError
from .gradients import Gradient, Objective
from .libraries import libraries, open_runs
from .results import Array, Results


@contextmanager
def _noting_interrupts() -> Iterator[list[int]]:
    """Within this, a first Ctrl-C or SIGTERM only joins the list. Any handler of the program's own stays in place."""
    noted: list[int] = []
    usual = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    handlers = {number: handler for number, handler in usual.items() if signal.getsignal(number) == handler}

    def note(number: int, _: object) -> None:
        noted.append(number)
        signal.signal(number, handlers[signal.Signals(number)])

    try:
        for number in handlers:
            signal.signal(number, note)
        yield noted
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


class Simulation:
    """A run that the program takes forward itself. It writes the files that any run does.

    The `case` is the path of a TOML case or of a deck, or a dictionary with the keys of a TOML case. `set` changes keys by
    their dotted names. `out`, `overwrite` and `restart` act as the command line's flags do, and `progress` prints each step.
    With an `objective`, the last step also writes its gradient, and `relative_permeability` adds the slopes by the
    parameters of those curves.

    Use it in a `with` block, which leaves a checkpoint if the run is not over. Under mpirun, every rank must make the same
    calls, and gets the same answers.
    """

    def __init__(
        self,
        case: Case,
        out: str | os.PathLike[str] | None = None,
        set: Mapping[str, Any] | None = None,
        *,
        overwrite: bool = False,
        restart: bool = False,
        progress: bool = False,
        objective: str | Objective | None = None,
        relative_permeability: bool = False,
    ) -> None:
        if overwrite and restart:
            raise InputError("give either overwrite or restart, not both")
        if out is None:
            if isinstance(case, Mapping):
                raise InputError("a case that has no file needs `out`, a folder for its results")
            out = Path(Path(case).name).with_suffix(".out")
        self.folder, started = Path(out).absolute(), libraries()
        self.rank, self.size = started.rank(), started.size()
        self._inputs = Inputs(self.folder)
        wanted = {"overwrite": overwrite, "restart": restart, "quiet": not progress, "curves": relative_permeability}
        flags = [name for name, own in wanted.items() if own]
        objective = Objective(objective) if isinstance(objective, str) else objective
        keys = self._inputs.assignments(set or {})
        self._run = started.begin(self._inputs.case(case), self.folder, keys, flags, objective)
        open_runs.add(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            # A checkpoint takes every rank, and an exception that is not Binodal's may have struck this one alone.
            if not self.is_over and (error is None or self.size == 1 or isinstance(error, BinodalError)):
                self.stop()
        finally:
            self.close()

    def close(self) -> None:
        """Frees the run's memory and its folder. A run that is not over is left as if it had been killed."""
        self._run.close()

    @property
    def day(self) -> float:
        """The time that the run has reached."""
        return self._run.day()

    @property
    def end_day(self) -> float:
        return self._run.end_day()

    @property
    def is_over(self) -> bool:
        """Whether it has reached the end of its schedule, failed, or been stopped."""
        return self._run.is_over()

    @property
    def results(self) -> Results:
        """Those so far. Their summary has every step that has been taken."""
        return Results(self.folder)

    def step(self) -> None:
        """Takes one time step."""
        self._advance(math.inf, 1)

    def advance(self, day: float = math.inf) -> None:
        """Takes time steps up to exactly this `day`, or else to the end.

        Ctrl-C ends the run after the step that is under way, with a checkpoint, and then raises KeyboardInterrupt.
        """
        if day != self.day:
            self._advance(day, math.inf)

    def _advance(self, day: float, steps: float) -> None:
        with _noting_interrupts() as noted:
            while steps > 0:
                self._run.step(day)
                if self._run.stop_if(bool(noted)):
                    message = f"stopped on day {self.day}, with a checkpoint; run it with restart=True to go on"
                    raise SystemExit(message) if noted == [signal.SIGTERM] else KeyboardInterrupt(message)
                steps = 0 if self.is_over or self.day >= day else steps - 1

    def stop(self) -> None:
        """Ends the run here, with a checkpoint from which `restart=True` goes on."""
        self._run.stop_if(True)

    @property
    def field_names(self) -> list[str]:
        return self._run.field_names()

    def field(self, name: str) -> Array:
        """The present values of a field of the results, in all active cells and in the input's order."""
        return self._run.field(name)

    @property
    def well_names(self) -> list[str]:
        return self._run.well_names()

    def set_well(
        self, name: str, *, produce: Mapping[str, Any] | None = None, inject: Mapping[str, Any] | None = None
    ) -> None:
        """Gives a well a new control, which holds until the schedule next gives it one. With neither control, it is shut.

        A control has the keys of a case's `produce` or `inject`, such as `{"oil_rate": "50 sm3/day", "bhp": "20 bar"}`.
        """
        controls = self._inputs.plain({"produce": produce, "inject": inject}, "")
        self._run.set_well(name, "".join(f"{key} = {inline(own)}\n" for key, own in controls.items()))


def run(
    case: Case,
    out: str | os.PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,
    *,
    overwrite: bool = False,
    restart: bool = False,
    progress: bool = False,
) -> Results:
    """Runs a case to its end, as `binodal run` does. The arguments are those of a `Simulation`."""
    with Simulation(case, out, set, overwrite=overwrite, restart=restart, progress=progress) as simulation:
        if not simulation.is_over:
            simulation.advance()
        return simulation.results


def gradient(
    case: Case,
    objective: str | Objective,
    out: str | os.PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,
    *,
    overwrite: bool = False,
    progress: bool = False,
    relative_permeability: bool = False,
) -> Gradient:
    """Runs a case and finds the gradient of an `objective`, as `binodal gradient` does."""
    with Simulation(
        case,
        out,
        set,
        overwrite=overwrite,
        progress=progress,
        objective=objective,
        relative_permeability=relative_permeability,
    ) as simulation:
        simulation.advance()
        return Gradient.read(simulation.folder)
