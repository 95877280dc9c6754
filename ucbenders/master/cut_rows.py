"""Turn cuts into rows of the master, each with the record of how it was derived."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real

import numpy as np

from ucbenders.bnb.pool import Row
from ucbenders.cuts.cut import Cut, InvalidCutError
from ucbenders.dispatch.multipliers import DualBound, Multipliers
from ucbenders.dispatch.point import COUNTS_FROM_ROLES, FIRST, ON, SINGLE
from ucbenders.dispatch.system import System
from ucbenders.master.master import Master
from ucbenders.master.origins import Conflict, FromMultipliers, Unproven

FEASIBILITY_SHARE = 0.3
"""A feasibility cut's tolerance, as a share of the dispatch's: between that and the LP's own."""

FLOAT_ERROR = 1e-10
"""Relative. A cut may exceed what its multipliers prove by this much floating-point error."""


def check_form(system: System, cut: object) -> Cut:
    """Return `cut` if it is a well-formed cut for `system`, or raise `InvalidCutError`."""
    if not isinstance(cut, Cut):
        raise InvalidCutError(f"a strategy must return cuts, not {type(cut).__name__}")
    periods, horizon = cut.periods, system.periods
    if (
        not isinstance(periods, range)
        or periods.step != 1
        or not 0 <= periods.start < periods.stop <= horizon
    ):
        raise InvalidCutError(
            f"a cut's periods must be a range within {range(horizon)}, not {periods}"
        )
    shape = len(system.fleet), len(periods)
    for name in ("on", "first", "last", "single"):
        part = getattr(cut, name)
        if np.shape(part) != shape and (part is not None or name == "on"):
            raise InvalidCutError(f"a cut's `{name}` must have shape {shape}, not {np.shape(part)}")
    if not isinstance(cut.constant, Real):
        raise InvalidCutError(f"a cut's constant must be a number, not {cut.constant!r}")
    if not isinstance(cut.multipliers, Multipliers | None):
        raise InvalidCutError("a cut's multipliers must be `Multipliers`, or None")
    if not np.isfinite(cut.constant + cut.coefficients.sum()):
        raise InvalidCutError("a cut holds a number that is not finite")
    return cut


def cut_row(master: Master, cut: Cut, bound: DualBound | None, tolerance: float) -> Row:
    """Return the row of `cut`, where `bound` is the dual bound of its multipliers, if any.

    `tolerance` is the error in cost that matters in one period.
    """
    system = master.system
    if cut.feasibility:
        tolerance, unit = FEASIBILITY_SHARE * system.tolerance, system.scale.fine_power
    else:
        tolerance, unit = tolerance * len(cut.periods), system.scale.money
    return replace(_row(master, cut, bound), tolerance=tolerance, unit=unit)


def _row(master: Master, cut: Cut, bound: DualBound | None) -> Row:
    origin: object = Unproven()
    if bound is not None and _could_prove(bound, cut):
        if (slack := _slack(master, cut, bound)) is not None:
            return _lifted_row(master, cut, bound, slack)
        origin = _conflict(master, cut, bound) or origin
    fleet, block = master.system.fleet, slice(cut.periods.start, cut.periods.stop)
    coefficients = cut.coefficients.copy()
    # Where one-period runs have no column, their number lies between 0 and `first`.
    hidden = ~fleet.is_relevant[SINGLE]
    may_be_single = fleet.min_up[hidden, None] == 1
    coefficients[FIRST, hidden] += coefficients[SINGLE, hidden].clip(max=0) * may_be_single
    row = np.zeros(master.problem.columns)
    if not cut.feasibility:
        row += master.problem.cost * ((master.period >= block.start) & (master.period < block.stop))
    row[master.counts[..., block]] -= coefficients
    return Row(np.flatnonzero(row), row[row != 0], cut.constant, origin=origin)


def _could_prove(bound: DualBound, cut: Cut) -> bool:
    """Tell whether both are of one kind, and no ramp multiplier ties the cut to other periods."""
    is_tied = bound.tied[cut.periods.start] or bound.tied[cut.periods.stop]
    return bound.multipliers.feasibility == cut.feasibility and not is_tied


def _slack(master: Master, cut: Cut, bound: DualBound) -> float | None:
    """Return how far the cut's constant lies below the bound's, if the bound implies the cut."""
    fleet, block = master.system.fleet, slice(cut.periods.start, cut.periods.stop)
    slack = float(bound.constant[block].sum()) - cut.constant
    excess = cut.coefficients - bound.coefficients[..., block]
    if not excess.any() and slack >= 0:
        return slack
    by_role = np.tensordot(COUNTS_FROM_ROLES.T, excess, 1)
    by_role[SINGLE, fleet.min_up > 1] = 0.0
    most = fleet.count @ by_role.max(axis=0).clip(0).sum(axis=1)
    size = abs(cut.constant) + np.abs(cut.on).sum()
    # The lifted row has no place for a coefficient on a count that has no column.
    liftable = not cut.coefficients[SINGLE, ~fleet.is_relevant[SINGLE] & (fleet.min_up == 1)].any()
    return slack if liftable and most <= slack + FLOAT_ERROR * size else None


def _lifted_row(master: Master, cut: Cut, bound: DualBound, slack: float) -> Row:
    """Return the row in which retained outputs stand for themselves, and not at their best.

    It reads  θ + Σ base·on ≥ λ·residual + μ·residual reserve + (the projected units' terms).
    """
    kept, multipliers = master.retention, bound.multipliers
    block, projected = slice(cut.periods.start, cut.periods.stop), ~kept.units
    coefficients = -cut.coefficients[:, projected]
    coefficients[ON] += bound.weight * master.system.fleet.curves.base[projected, block]
    terms = [
        (master.counts[..., block][:, projected], coefficients),
        (kept.residual[:, block], -multipliers.energy[:, block]),
        (kept.residual_reserve[:, block], -multipliers.reserve[:, block]),
        (master.theta[block], np.full(len(cut.periods), bound.weight)),
    ]
    constant = -slack + (0.0 if kept.holds_sources else bound.source_terms[block].sum())
    if lines := {k: value for k, value in multipliers.lines.items() if k.period in cut.periods}:
        matrix, row_lower = kept.flow_rows(list(lines))
        weights = np.array(list(lines.values()))
        terms.append((np.arange(matrix.shape[1]), weights @ matrix))
        constant += weights @ row_lower
    columns, values = (
        np.concatenate([part.ravel() for part in side]) for side in zip(*terms, strict=True)
    )
    used = values != 0
    origin = FromMultipliers(multipliers, cut.periods)
    return Row(columns[used], values[used], float(constant), origin=origin)


def _conflict(master: Master, cut: Cut, bound: DualBound) -> Conflict | None:
    """Recognise a no-good on binary counts, which the bound's feasibility cut justifies."""
    fleet, block = master.system.fleet, slice(cut.periods.start, cut.periods.stop)
    signs, base = cut.coefficients, bound.coefficients[..., block]
    named, count = signs != 0, fleet.count[:, None]
    is_no_good = np.isin(signs, (-1, 0, 1)).all() and cut.constant == 1 - (signs > 0).sum()
    if not (cut.feasibility and is_no_good and not (named & (count > 1)).any()):
        return None
    least = np.where(named, base * (signs > 0), base.clip(max=0) * count).sum()
    if bound.constant[block].sum() + least <= 0 or named[SINGLE, ~fleet.is_relevant[SINGLE]].any():
        return None
    flat = np.arange(master.counts.size).reshape(master.counts.shape)[..., block]
    return Conflict(
        FromMultipliers(bound.multipliers, cut.periods), flat[named], 1 * (signs[named] > 0)
    )
