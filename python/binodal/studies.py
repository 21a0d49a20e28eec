"""Studies that run a case many times."""

from .ensemble import Ensemble, match_ensemble
from .sweep import Sweep

__all__ = ["Ensemble", "Sweep", "match_ensemble"]
