"""Turn cuts into rows of the master, each with the record of how it was derived."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import Array
from ucbenders.cuts.cut import Cut, add_cuts, without_proof
from ucbenders.cuts.disjunction import highest_constant
from ucbenders.cuts.states import least_values
from ucbenders.dispatch.multipliers import Multipliers, made_valid
from ucbenders.dispatch.point import COUNTS_FROM_ROLES, FIRST, ON, SINGLE
from ucbenders.dispatch.scenario_bounds import SummedBound
from ucbenders.master.master import Master
from ucbenders.master.origins import (
    Added,
    Conflict,
    Disjunctive,
    FeasibilityCut,
    FromMultipliers,
    Unproven,
)

FEASIBILITY_SHARE = 0.3
"""A feasibility cut's tolerance, as a share of the dispatch's: between that and the LP's own."""

LEAST_TOLERANCE = 3e-7
"""In the case's scale of money. An LP may miss by a third of this, however rare the scenario."""

FLOAT_ERROR = 1e-10
"""Relative. A cut may exceed what its multipliers prove by this much floating-point error."""

BoundOf: TypeAlias = Callable[[Multipliers, Sequence[int] | None], SummedBound]
"""Gives the bound of some multipliers over some scenarios."""

Terms: TypeAlias = list[tuple[Array, Array | float]]
"""Columns, and the values on them: in the same shape, or one for all."""


def cut_rows(master: Master, cut: Cut, bound_of: BoundOf, tolerance: float) -> list[Row]:
    """Return the row of `cut`, or several that add up to it.

    `tolerance` is the error in cost that matters in one period.
    """
    system, shown = master.system, without_proof(cut)
    unit = system.scale.fine_power if cut.feasibility else system.scale.money

    def finished(row: Row, periods: Sequence[int]) -> Row:
        of_costs = max(tolerance * len(periods) * _weight(master, cut), LEAST_TOLERANCE * unit)
        allowed = FEASIBILITY_SHARE * system.tolerance if cut.feasibility else of_costs
        return replace(row, tolerance=allowed, unit=unit, cut=shown)

    if lifted := _rows_beside_recourse(master, cut, bound_of):
        return [finished(row, periods) for row, periods in lifted]
    return [finished(_added_row(master, cut, bound_of) or _row(master, cut, bound_of), cut.periods)]


def link_rows(master: Master, cut: Cut) -> list[Row]:
    """Return the rows without which the row of `cut` would not reach the objective."""
    parts = () if cut.feasibility else (cut, *cut._parts)
    apart = (part for part in parts if part.scenarios is not None)
    return [
        row for part in apart for row in master.theta.links(_scenarios(master, part), part.periods)
    ]


def _scenarios(master: Master, cut: Cut) -> Sequence[int]:
    return range(len(master.system.weights)) if cut.scenarios is None else cut.scenarios


def _weight(master: Master, cut: Cut) -> float:
    return 1.0 if cut.scenarios is None else float(master.system.weights[list(cut.scenarios)].sum())


def _row(master: Master, cut: Cut, bound_of: BoundOf) -> Row:
    if origin_by_cases := _disjunctive(master, cut, bound_of):
        return _plain_row(master, cut, origin_by_cases, [])
    if (bound := _bound_behind(cut, bound_of)) is None:
        return _plain_row(master, cut, Unproven(), [])
    if (slack := _slack(master, cut, bound)) is None:
        return _plain_row(master, cut, _conflict(master, cut, bound) or Unproven(), [])
    origin = FromMultipliers(bound.packed, cut.periods)
    if master.retention.holds_sources:
        return replace(_lifted_row(master, cut, bound, slack), origin=origin)
    return _plain_row(master, cut, origin, _on_steps(master, cut, bound))


def _bound_behind(cut: Cut, bound_of: BoundOf) -> SummedBound | None:
    """Return the bound of the cut's multipliers, if that is of its kind and fits its periods."""
    bound = bound_of(cut.multipliers, cut.scenarios) if cut.multipliers else None
    fits = bound and bound.feasibility == cut.feasibility and bound.splits_off(cut.periods)
    return bound if fits else None


def _rows_beside_recourse(
    master: Master, cut: Cut, bound_of: BoundOf
) -> list[tuple[Row, Sequence[int]]]:
    """Return the lifted rows of a proven cut, with their periods, if the master holds recourse.

    Each has the cut's own slopes. What the cut's constant gives away is shared among the periods.
    """
    if (
        not master.recourse
        or cut._parts
        or cut._disjunction
        or not (bound := _bound_behind(cut, bound_of))
    ):
        return []
    if (slack := _slack(master, cut, bound)) is None:
        return []
    lifting, periods = master.recourse.lifting(bound), np.array(cut.periods)
    excess = _most_excess(master, cut, bound).sum(axis=0)
    constant = (bound.constant + lifting.constant)[periods] - excess
    constant -= (slack - excess.sum()) / len(periods)
    coefficients = cut.coefficients + lifting.counts[..., periods]
    rows = []
    for places in np.split(np.arange(len(periods)), np.flatnonzero(~lifting.tied[periods])[1:]):
        block = periods[places].tolist()
        on, first, last, single = coefficients[..., places]
        part = replace(
            cut,
            periods=block,
            constant=float(constant[places].sum()),
            on=on,
            first=first,
            last=last,
            single=single,
        )
        terms: Terms = [(columns, -values) for columns, values in (lifting.terms[t] for t in block)]
        terms += _on_steps(master, part, bound)
        origin = FromMultipliers(lifting.multipliers, block)
        rows.append((_plain_row(master, part, origin, terms), block))
    return rows


def _on_steps(master: Master, cut: Cut, bound: SummedBound) -> Terms:
    """Return the terms for the starts and stops that hold units back in the cut's periods."""
    periods = list(cut.periods)
    return [(master.step_columns[:, periods], -bound.step_losses[:, periods])]


def _added_row(master: Master, cut: Cut, bound_of: BoundOf) -> Row | None:
    """Return the row of a cut that is still what `add_cuts` made, if its parts are proven."""
    if not cut._parts:
        return None
    total = add_cuts(cut._parts)
    if (
        cut.constant > total.constant
        or (cut.feasibility, cut.extent) != (total.feasibility, total.extent)
        or not np.array_equal(cut.coefficients, total.coefficients)
    ):
        return None
    rows = [_row(master, part, bound_of) for part in cut._parts]
    origins = [row.origin for row in rows if isinstance(row.origin, FromMultipliers)]
    if len(origins) < len(rows):
        return None
    if not master.retention.holds_sources:
        on_steps: Terms = []
        for part in cut._parts:
            assert part.multipliers
            on_steps += _on_steps(master, part, bound_of(part.multipliers, part.scenarios))
        return _plain_row(master, cut, Added(origins), on_steps)
    constant = sum(row.bound for row in rows) + cut.constant - total.constant
    return _row_of([(row.columns, row.values) for row in rows], constant, Added(origins))


def _disjunctive(master: Master, cut: Cut, bound_of: BoundOf) -> Disjunctive | None:
    """Return the origin of a cut that its cases still imply, if multipliers prove each of them."""
    proof, fleet = cut._disjunction, master.system.fleet
    if proof is None or cut.feasibility or cut.extent != proof.cases[0].extent:
        return None
    multipliers = [case.multipliers for case in proof.cases if case.multipliers]
    if len(multipliers) < len(proof.cases):
        return None
    for case, own in zip(proof.cases, multipliers, strict=True):
        bound = bound_of(own, case.scenarios)
        is_alone = bound.splits_off(case.periods) and not bound.feasibility
        if not is_alone or _slack(master, case, bound) is None:
            return None
    if cut.constant > highest_constant(fleet, cut.coefficients, proof):
        return None
    scenarios, slopes = _scenarios(master, cut), cut.coefficients[..., 0]
    return Disjunctive(cut.periods[0], scenarios, slopes, proof.units, multipliers)


def _plain_row(master: Master, cut: Cut, origin: object, on_steps: Terms) -> Row:
    """Return the row that says what `cut` says: running cost − coefficients·counts ≥ constant."""
    fleet, periods = master.system.fleet, list(cut.periods)
    coefficients = cut.coefficients.copy()
    # Where one-period runs have no column, their number lies between 0 and `first`.
    hidden = ~fleet.is_relevant[SINGLE]
    may_be_single = fleet.min_up[hidden, None] == 1
    coefficients[FIRST, hidden] += coefficients[SINGLE, hidden].clip(max=0) * may_be_single
    coefficients[SINGLE, hidden] = 0.0
    terms: Terms = [(master.counts[..., periods], -coefficients), *on_steps]
    if not cut.feasibility:
        shared = master.shared_running_costs(periods)
        theta = master.theta.columns(_scenarios(master, cut), periods)
        terms += [(shared, _weight(master, cut) * master.problem.cost[shared]), (theta, 1.0)]
    return _row_of(terms, cut.constant, origin)


def _row_of(terms: Terms, bound: float, origin: object) -> Row:
    """Return the row whose left side is the sum of `terms`."""
    columns = np.concatenate([own for own, _ in terms], axis=None)
    values = np.concatenate(
        [[given] * own.size if isinstance(given, float) else given for own, given in terms],
        axis=None,
    )
    totals = np.bincount(columns, values)
    used = np.flatnonzero(totals != 0)  # many times quicker than on the floats themselves
    return Row(used, totals[used], float(bound), origin=origin)


def _slack(master: Master, cut: Cut, bound: SummedBound) -> float | None:
    """Return how far the cut's constant lies below the bound's, if the bound implies the cut.

    What the cut gives back through retained units does not count, since a lifted row omits them.
    """
    fleet, periods = master.system.fleet, list(cut.periods)
    slack = float(bound.constant[periods].sum()) - cut.constant
    if slack >= 0 and np.array_equal(cut.coefficients, bound.coefficients[..., periods]):
        return slack
    most = _most_excess(master, cut, bound).sum(axis=1)
    size = abs(cut.constant) + np.abs(cut.on).sum()
    # The lifted row has no place for a coefficient on a count that has no column.
    liftable = not cut.coefficients[SINGLE, ~fleet.is_relevant[SINGLE] & (fleet.min_up == 1)].any()
    is_implied = most.sum() <= slack + FLOAT_ERROR * size
    return slack - most[master.retention.units].sum() if liftable and is_implied else None


def _most_excess(master: Master, cut: Cut, bound: SummedBound) -> Array:
    """Return (groups, periods of the cut): the most by which its terms exceed the bound's."""
    fleet = master.system.fleet
    excess = cut.coefficients - bound.coefficients[..., list(cut.periods)]
    if not excess.any():
        return excess[ON]
    by_role = np.tensordot(COUNTS_FROM_ROLES.T, excess, 1)
    by_role[SINGLE, fleet.min_up > 1] = 0.0
    return fleet.count[:, None] * by_role.max(axis=0).clip(0)


def _lifted_row(master: Master, cut: Cut, bound: SummedBound, slack: float) -> Row:
    """Return the row in which retained outputs stand for themselves, and not at their best.

    It reads  θ + Σ base·on ≥ λ·residual + μ·residual reserve + (the projected units' terms).
    A master that retains anything has one scenario.
    """
    kept, multipliers, periods = master.retention, bound.packed, list(cut.periods)
    weight, projected = 0.0 if cut.feasibility else 1.0, ~kept.units
    coefficients = -cut.coefficients[:, projected]
    if multipliers.side.any():  # the master has those rows itself
        on_counts = master.system.side.prices(multipliers.side[0]).counts
        coefficients -= on_counts[:, projected][..., periods]
    coefficients[ON] += weight * master.system.fleet.curves.base[projected][:, periods]
    needed = master.system.reserves.needed
    terms: Terms = [
        (master.counts[..., periods][:, projected], coefficients),
        (kept.residual[:, periods], -multipliers.energy[0][:, periods]),
        (kept.residual_reserve[:, periods], -multipliers.reserve[0][needed][:, periods]),
        (master.theta.of_groups[0, periods], weight),
    ]
    constant = -slack
    if lines := {k: value for (_, k), value in multipliers.lines.items() if k.period in periods}:
        matrix, row_lower = kept.flow_rows(list(lines))
        weights = np.array(list(lines.values()))
        flows = weights @ matrix
        terms.append((np.flatnonzero(flows), flows[flows != 0]))
        constant += weights @ row_lower
    return _row_of(terms, constant, origin=None)


def _conflict(master: Master, cut: Cut, bound: SummedBound) -> Conflict | None:
    """Recognise a no-good on binary counts, which one scenario's feasibility cut justifies."""
    system, fleet, periods = master.system, master.system.fleet, list(cut.periods)
    signs, base = cut.coefficients, bound.coefficients[..., periods]
    named, count = signs != 0, fleet.count[:, None]
    is_no_good = np.isin(signs, (-1, 0, 1)).all() and cut.constant == 1 - (signs > 0).sum()
    if not (cut.feasibility and cut.multipliers and is_no_good and not (named & (count > 1)).any()):
        return None
    least = (count * least_values(base, fleet.units, named, signs > 0)).sum()
    if (
        bound.constant[periods].sum() + least <= 0
        or named[SINGLE, ~fleet.is_relevant[SINGLE]].any()
    ):
        return None
    stretch = range(periods[0], periods[-1] + 1)
    if len(bound.scenarios) > 1 or len(stretch) > len(periods):
        return None
    index = bound.scenarios[0]
    valid = made_valid(system.scenarios[index], cut.multipliers.in_scenario(index))
    source = FeasibilityCut(valid, stretch, index if system.is_stochastic else None)
    flat = np.arange(master.counts.size).reshape(master.counts.shape)[..., periods]
    return Conflict(source, flat[named], 1 * (signs[named] > 0))
