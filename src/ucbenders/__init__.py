"""Thermal unit commitment by generalized Benders decomposition.

The public names are those in `__all__` here and in `ucbenders.bnb`, `ucbenders.qp`,
`ucbenders.cuts`, `ucbenders.testing` and `ucbenders.study`. All else may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ucbenders.model.case import Case, Reserve, ReserveRule
from ucbenders.model.costs import PiecewiseCost, QuadraticCost, StartupCost
from ucbenders.model.errors import CaseError, InputError
from ucbenders.model.network import Bus, Line, Network
from ucbenders.model.result import Result, Status, StopReason
from ucbenders.model.schedule import Schedule
from ucbenders.model.units import Contract, PriceSensitiveLoad, Renewable, Unit

if TYPE_CHECKING:
    from ucbenders.benders.events import Callbacks, Incumbent, Round
    from ucbenders.benders.options import Tuning
    from ucbenders.benders.solve import solve

__version__ = "0.1.0"

# Loaded on first use, so that `--help` and the proof checker never import NumPy.
_LAZY = {
    "Callbacks": "benders.events",
    "Incumbent": "benders.events",
    "Round": "benders.events",
    "Tuning": "benders.options",
    "solve": "benders.solve",
}

__all__ = [
    "Bus",
    "Callbacks",
    "Case",
    "CaseError",
    "Contract",
    "Incumbent",
    "InputError",
    "Line",
    "Network",
    "PiecewiseCost",
    "PriceSensitiveLoad",
    "QuadraticCost",
    "Renewable",
    "Reserve",
    "ReserveRule",
    "Result",
    "Round",
    "Schedule",
    "StartupCost",
    "Status",
    "StopReason",
    "Tuning",
    "Unit",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'ucbenders' has no attribute {name!r}")
    return getattr(import_module(f"ucbenders.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
