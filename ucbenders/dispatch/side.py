"""Stores, links and side constraints, as one block of linear rows and box variables.

A *side variable* is a store's charge, discharge, spill or level, a link's flow, or a constraint's
breach. A *side row* is linear in those, in the units' outputs and counts, and in the sources. Once
the rows are priced, only boxes and units are left, so the same cuts and proofs apply.

Both come in *families*, with one member for each period. A row that sums over several periods is
the member for the last of them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbenders.bnb.problem import Array

LEVEL_ROWS = ("level", "final_max")
"""The kinds of row that concern one store's own variables alone."""

SWITCH_ROWS = ("charge_max", "charge_min", "discharge_max", "discharge_min", "one_way")
"""Those that tie a store's rates to its switches."""

LIMIT_ROWS = ("minimum", "maximum")
"""Those of the side constraints."""

STORE_VARIABLES = ("charge", "discharge", "spill", "level")


class Family(NamedTuple):
    """Of one `kind`, for the case's store, link or constraint number `owner`.

    A constraint's rows and breach are divided by `scale`, which gives them the size of MW.
    """

    kind: str
    owner: int
    scale: float = 1.0


class SidePrices(NamedTuple):
    """What prices on the rows pay for one more of each thing, in the shape of that thing."""

    power: Array
    counts: Array
    sources: Array
    variables: Array


@dataclass(frozen=True, eq=False)
class Side:
    """The rows read ``activity ≥ rhs``, but those on levels are equations.

    Attributes
    ----------
    cost, low, high
        (variables, periods).
    injections
        (buses·periods, variables·periods): the MW that each variable feeds in.
    rhs
        (rows, periods), and −∞ where the family has no row.
    spans
        (2, rows, periods): the first and the last period that each row touches.
    on_power, on_counts, on_sources, on_variables
        The coefficients, with flat indices on both sides.
    """

    variables: list[Family]
    cost: Array
    low: Array
    high: Array
    injections: sparse.csr_array
    rows: list[Family]
    rhs: Array
    spans: Array
    on_power: sparse.csr_array
    on_counts: sparse.csr_array
    on_sources: sparse.csr_array
    on_variables: sparse.csr_array

    def __bool__(self) -> bool:
        return bool(self.variables or self.rows)

    @cached_property
    def exists(self) -> Array:
        """(rows, periods)."""
        return np.isfinite(self.rhs)

    @cached_property
    def cells(self) -> Array:
        """The flat indices of the rows that exist."""
        return np.flatnonzero(self.exists)

    @cached_property
    def upper_limits(self) -> Array:
        """(rows, periods): `rhs` for an equation, and otherwise infinite."""
        return np.where(self.rows_of("level")[:, None], self.rhs, np.inf)

    def rows_of(self, *kinds: str) -> Array:
        """(rows,): which families are of one of `kinds`."""
        return np.array([family.kind in kinds for family in self.rows], bool)

    def variables_of(self, *kinds: str) -> Array:
        """(variables,): likewise."""
        return np.array([family.kind in kinds for family in self.variables], bool)

    @cached_property
    def row_of_breach(self) -> dict[int, int]:
        """By family of breaches: the family of rows that it makes up for."""
        rows, variables = np.array(self.on_variables.nonzero()) // self.rhs.shape[1]
        is_breach = self.variables_of("breach")[variables]
        return dict(zip(variables[is_breach].tolist(), rows[is_breach].tolist(), strict=True))

    @cached_property
    def limits_output(self) -> Array:
        """(groups,): whose output is in some row."""
        return abs(self.on_power).sum(axis=0).reshape(-1, self.rhs.shape[1]).any(axis=1)

    def made_valid(self, multipliers: Array) -> Array:
        """Drop wrong signs, and rows that do not exist. An empty array stands for zeros."""
        if not multipliers.size:
            return np.zeros(self.rhs.shape)
        may_be_negative = np.isfinite(self.upper_limits)
        return np.where(may_be_negative, multipliers, multipliers.clip(0)) * self.exists

    def prices(self, multipliers: Array) -> SidePrices:
        periods, flat = self.rhs.shape[1], multipliers.ravel()
        return SidePrices(
            (flat @ self.on_power).reshape(-1, periods),
            (flat @ self.on_counts).reshape(4, -1, periods),
            (flat @ self.on_sources).reshape(-1, periods),
            (flat @ self.on_variables).reshape(-1, periods),
        )

    def worth_of_limits(self, multipliers: Array) -> Array:
        """Return (periods,): the multipliers times the right-hand sides."""
        return (multipliers * np.where(self.exists, self.rhs, 0.0)).sum(axis=0)

    def revenues(self, bus_prices: Array) -> Array:
        """Return (variables, periods): what each earns at its buses."""
        return (bus_prices.ravel() @ self.injections).reshape(self.cost.shape)

    def tied(self, multipliers: Array) -> Array:
        """Return (periods + 1,): whether a priced row ties the period to the one before."""
        first, last = self.spans[:, multipliers != 0]
        size = self.rhs.shape[1] + 1
        opened = np.bincount(first + 1, minlength=size) - np.bincount(last + 1, minlength=size)
        return opened.cumsum() > 0
