"""The side variables and rows that a case's stores, links and constraints make."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import Fleet, table
from ucbenders.dispatch.grid import Grid
from ucbenders.dispatch.point import FIRST, MIDDLE, ON
from ucbenders.dispatch.side import Family, Side
from ucbenders.dispatch.side_builder import SideBuilder
from ucbenders.dispatch.sources import Sources
from ucbenders.model.case import Case
from ucbenders.model.constraints import Constraint, spans
from ucbenders.model.storage import Storage, has_switches


def side_of(case: Case, fleet: Fleet, grid: Grid, sources: Sequence[Sources]) -> Side:
    """Return the side of `case`, which all scenarios share. `sources` has one entry for each."""
    side = SideBuilder(case.periods, len(fleet), len(sources[0].bus), len(grid.load))
    hours = case.period_minutes / 60
    switch_groups = iter(fleet.group_of[len(case.units) :].tolist())
    for index, store in enumerate(case.storage):
        rates = _add_store(side, index, store, grid.place_of(store.bus), hours)
        if has_switches(store):
            _add_switches(side, index, store, rates, (next(switch_groups), next(switch_groups)))
    for index, link in enumerate(case.links):
        flow = side.add_variables(
            Family("link_flow", index), link.flow_min, link.flow_max, link.cost
        )
        side.inject(flow, grid.place_of(link.source), -1.0)
        side.inject(flow, grid.place_of(link.target), link.efficiency)
    for index, constraint in enumerate(case.constraints):
        terms = list(_terms(side, case, constraint, fleet, sources))
        _add_constraint(side, index, constraint, terms)
    return side.finish()


def _add_store(
    side: SideBuilder, index: int, store: Storage, bus: int, hours: float
) -> tuple[Array, Array]:
    """Add its variables and its level's equations. Return the charge and the discharge."""
    series = store.level_min, store.level_max, store.inflow, store.standing_loss
    least, most, inflow, loss = table(series, side.periods)
    final_max = min(most[-1], math.inf if store.final_max is None else store.final_max)
    least[-1] = max(least[-1], -math.inf if store.final_min is None else store.final_min)
    most[-1] = max(final_max, least[-1])

    charge = side.add_variables(Family("charge", index), 0, store.charge_max, store.charge_cost)
    discharge = side.add_variables(
        Family("discharge", index), 0, store.discharge_max, store.discharge_cost
    )
    spill = side.add_variables(Family("spill", index), 0, inflow, store.spill_cost)
    level = side.add_variables(Family("level", index), least, most, store.level_cost)
    side.inject(charge, bus, -1.0)
    side.inject(discharge, bus, 1.0)

    kept, given = 1 - loss, hours * inflow
    if not store.cyclic:
        given[0] += kept[0] * store.initial_level
        kept[0] = 0.0
    rows = side.add_rows(Family("level", index), -given)
    side.enter(rows, "variables", np.roll(level, 1), kept)
    side.enter(rows, "variables", charge, hours * np.array(store.charge_efficiency))
    side.enter(rows, "variables", discharge, -hours / np.array(store.discharge_efficiency))
    side.enter(rows, "variables", spill, -hours)
    side.enter(rows, "variables", level, -1.0)
    if final_max < most[-1]:  # no box can say that its limits cross, but a row can
        rhs = np.r_[np.full(side.periods - 1, -np.inf), -final_max]
        side.enter(side.add_rows(Family("final_max", index), rhs)[-1], "variables", level[-1], -1.0)
    return charge, discharge


def _add_switches(
    side: SideBuilder, index: int, store: Storage, rates: Sequence[Array], groups: Sequence[int]
) -> None:
    """Keep each rate within its limits while its switch is on, and at zero while it is off."""
    switches = [side.count_cells(ON, group) for group in groups]
    for name, rate, switch in zip(("charge", "discharge"), rates, switches, strict=True):
        for kind, sign in ((f"{name}_max", 1.0), (f"{name}_min", -1.0)):
            limit = np.array(getattr(store, kind))
            rows = side.add_rows(Family(kind, index), np.where(limit > 0, 0.0, -np.inf))
            side.enter(rows, "counts", switch, sign * limit)
            side.enter(rows, "variables", rate, -sign)
    rows = side.add_rows(Family("one_way", index), np.where(store.simultaneous, -np.inf, -1.0))
    side.enter(rows, "counts", switches, -1.0)


class _Term(NamedTuple):
    """By period: `coefficients` on some `cells` of what they are `on`, which is at most `most`."""

    on: str
    cells: Array
    coefficients: Array
    most: Array


def _terms(
    side: SideBuilder, case: Case, constraint: Constraint, fleet: Fleet, sources: Sequence[Sources]
) -> Iterator[_Term]:
    """Yield the terms by group. Twins have the same ones, so the first speaks for them all."""
    firsts = [case.units[index] for index in fleet.representatives if index < len(case.units)]
    group_named = {unit.name: group for group, unit in enumerate(firsts)}
    source_named = {
        part.name: index
        for index, source in enumerate(sources[0].members)
        for part in source.parts
        if source.kind == "renewable_power"
    }
    units = {unit.name for unit in case.units}
    for term in constraint.terms:
        power, on, start = table([term.power, term.on, term.start], side.periods)
        power *= case.period_minutes / 60
        if term.unit not in units:
            source = source_named[term.unit]
            most = np.max([each.high[source] for each in sources], axis=0)
            yield _Term("sources", side.cells(source), power, most)
        elif (group := group_named.get(term.unit)) is not None:
            count = np.full(side.periods, fleet.count[group])
            yield _Term("power", side.cells(group), power, count * fleet.high[MIDDLE, group])
            yield _Term("counts", side.count_cells(ON, group), on, count)
            yield _Term("counts", side.count_cells(FIRST, group), start, count)


def _add_constraint(
    side: SideBuilder, index: int, constraint: Constraint, terms: Sequence[_Term]
) -> None:
    sums = spans(constraint, side.periods)
    covered = np.concatenate(sums)
    ends = np.concatenate([[span[-1]] * len(span) for span in sums])  # the row of each of those
    scale = _scale_of(terms, covered)
    sizes = sum((np.abs(term.coefficients) * term.most for term in terms), np.zeros(side.periods))
    greatest_use = np.bincount(ends, sizes[covered], side.periods)
    for kind, sign in (("minimum", 1.0), ("maximum", -1.0)):
        if (limit := getattr(constraint, kind)) is None:
            continue
        rhs = np.full(side.periods, -np.inf)
        rhs[ends] = sign * table([limit], side.periods, missing=-sign * np.inf)[0, ends]
        rows = side.add_rows(Family(kind, index, scale), rhs / scale)
        for on, cells, coefficients, _ in terms:
            side.enter(rows[ends], on, cells[covered], sign * coefficients[covered] / scale)
        if constraint.price is not None:
            # Twice what it can be, so that no multiplier ever rests on this limit.
            most = 2 * (rhs + greatest_use).clip(0) / scale
            family = Family("breach", index, scale)
            breach = side.add_variables(family, 0, most, constraint.price * scale)
            side.enter(rows, "variables", breach, 1.0)


def _scale_of(terms: Sequence[_Term], periods: Array) -> float:
    """Return a power of two near the largest coefficient on MW; or, with none, on a count."""
    on_power = [term for term in terms if term.on != "counts"]
    for chosen in (on_power, terms):
        if largest := max((np.abs(term.coefficients[periods]).max() for term in chosen), default=0):
            return 2.0 ** math.floor(math.log2(largest))
    return 1.0
