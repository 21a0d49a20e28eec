"""Binodal's flash, PVT laboratory and reservoir simulator.

The flash, the laboratory and the reading of results need no MPI. That is loaded only when a case is run.
"""

from ._fluid import VERSION as __version__
from .cases import Cells
from .errors import BinodalError, ConvergenceError, InputError
from .fluid import Equilibrium, Fluid, Slopes
from .gradients import Gradient, Objective
from .laboratory import pvt
from .results import Results
from .simulation import Simulation, gradient, run

__all__ = [
    "BinodalError",
    "Cells",
    "ConvergenceError",
    "Equilibrium",
    "Fluid",
    "Gradient",
    "InputError",
    "Objective",
    "Results",
    "Simulation",
    "Slopes",
    "__version__",
    "gradient",
    "pvt",
    "run",
]
