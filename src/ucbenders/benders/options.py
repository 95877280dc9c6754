"""The settings of a solve."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

from ucbenders.model.errors import InputError

METHODS = ("auto", "classic")
RETENTIONS = ("auto", "none", "all")


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Switches for the speed-ups of the default method, and aids for experiments.

    The classic method is the paper's: it never merges, retains or uses root prices.

    Attributes
    ----------
    merging
        Merge identical units into one integer count.
    root_prices
        Bound a ramp-bound or large case by prices, and search the core they leave, first.
    retention
        Whose outputs stay in the master: ``"none"`` (the paper's master), ``"all"``,
        ``"auto"`` (units that ramps or lines can bind), or the share from 0 to 1 of those
        units to keep, the most ramp-bound first.
    heuristics
        Dive, and search around the best schedule.
    seed
        Varies tie-breaks and neighbourhoods. The same seed gives the same result.
    node_limit
        Stop after this many branch-and-bound nodes.
    check_cuts
        Test each cut against every schedule found, and raise `InvalidCutError` if one fails.
    """

    merging: bool = True
    root_prices: bool = True
    retention: str | float = "auto"
    heuristics: bool = True
    seed: int = 0
    node_limit: int | None = None
    check_cuts: bool = False

    def __post_init__(self) -> None:
        share = self.retention
        if share not in RETENTIONS and not (isinstance(share, Real) and 0 <= float(share) <= 1):
            raise InputError(f"retention must be auto, none, all or from 0 to 1, not {share!r}")
        if self.seed < 0:
            raise InputError(f"the seed must not be negative, not {self.seed}")
        if self.node_limit is not None and self.node_limit < 1:
            raise InputError(f"the node limit must be at least 1, not {self.node_limit}")
