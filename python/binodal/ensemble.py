"""History matching by an ensemble smoother with multiple data assimilation (Emerick and Reynolds, 2013)."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .cases import Case
from .errors import BinodalError, InputError
from .results import Array, Results
from .sweep import Keys, Sweep


@dataclass(frozen=True)
class Ensemble:
    """The members that have run in one round. Every array has a row for each."""

    members: NDArray[np.int64]
    """Their rows in the prior."""
    parameters: Array
    responses: Array
    misfits: Array
    """The mean square of the differences from the observations, in standard errors. A good match is near 1."""
    sweep: Sweep


def match_ensemble(
    case: Case,
    out: str | os.PathLike[str],
    *,
    prior: ArrayLike,
    keys: Callable[[Array], Keys],
    respond: Callable[[Results], ArrayLike],
    observed: ArrayLike,
    errors: ArrayLike,
    assimilations: int = 4,
    seed: int = 0,
    run: Callable[[Sweep], object] = Sweep.run,
    ranks: int = 1,
) -> list[Ensemble]:
    """Moves an ensemble towards what was `observed`, with these standard `errors`. Returns it before and after each move.

    The `prior` has a row of parameters for each member, and these should be about normally distributed. `keys` turns a row
    into the keys of the `case`, and `respond` turns a member's results into values like the observed ones. `run` runs each
    round's sweep. A member that fails is left out from then on, with a warning.

    The same call again takes up an interrupted match where it was.
    """
    try:
        from iterative_ensemble_smoother import ESMDA
    except ImportError:
        raise BinodalError("ensemble matching needs `pip install iterative_ensemble_smoother`") from None
    parameters, data = np.array(prior, dtype=float), np.asarray(observed, dtype=float).ravel()
    spread = np.broadcast_to(np.asarray(errors, dtype=float), np.shape(observed)).ravel()
    if parameters.ndim != 2 or len(parameters) < 2:
        raise InputError("the prior needs a row of parameters for each of two members or more")
    if not (np.isfinite(data).all() and np.isfinite(spread).all() and (spread > 0).all()):
        raise InputError("every observation must be finite, and every error above zero")
    smoother, members, rounds = ESMDA(spread**2, data, alpha=assimilations, seed=seed), np.arange(len(parameters)), []
    for number in range(assimilations + 1):
        named = {f"{member:04}": keys(row) for member, row in zip(members, parameters, strict=True)}
        sweep = Sweep(case, Path(out) / f"round-{number}", named, ranks=ranks)
        run(sweep)
        is_kept = _survivors(sweep)
        responses = [
            np.ravel(respond(sweep.results(name))) for name, own in zip(sweep.names, is_kept, strict=True) if own
        ]
        if any(own.shape != data.shape or not np.isfinite(own).all() for own in responses):
            raise InputError(f"`respond` must give {len(data)} finite values, one for each observation")
        members, parameters, values = members[is_kept], parameters[is_kept], np.array(responses, dtype=float)
        rounds.append(Ensemble(members, parameters, values, (((values - data) / spread) ** 2).mean(axis=1), sweep))
        if number < assimilations:
            smoother.prepare_assimilation(Y=values.T)
            parameters = smoother.assimilate_batch(X=parameters.T).T
    return rounds


def _survivors(sweep: Sweep) -> NDArray[np.bool_]:
    status = sweep.status()
    if (status["status"] == "unfinished").any():
        raise BinodalError(f"members in {sweep.folder} have yet to run; repeat this call once they have")
    is_kept = (status["status"] == "completed").to_numpy(dtype=bool)
    if not is_kept.all():
        name, error = status.index[~is_kept][0], status["error"][~is_kept].iloc[0]
        message = f"{(~is_kept).sum()} of {len(status)} members in {sweep.folder} have failed; {name}: {error}"
        if is_kept.sum() < 2:
            raise BinodalError(message)
        warnings.warn(message, stacklevel=3)
    return is_kept
