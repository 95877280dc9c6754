"""Measure a schedule as the proof checker's rows do, from the schedule checker's figures."""

from collections import defaultdict

import numpy as np

from ucbenders import check_schedule
from ucbenders.audit.proof.injections import SHORT, SPILLED
from ucbenders.model.constraints import spans
from ucbenders.model.realisation import scenario_cases, scenario_weights
from ucbenders.model.series import at
from ucbenders.model.storage import has_switches, switches


class Measures:
    """The counts of a feasible schedule by place, and its slack and quantities in each future."""

    def __init__(self, case, groups, schedule):
        own_schedules = list(schedule.scenarios.values()) or [schedule]
        self.counts = _counts(case, groups, own_schedules)
        self.values = defaultdict(lambda: np.zeros(case.periods))  # by future, or None for the mean
        futures = zip(scenario_weights(case), scenario_cases(case), own_schedules, strict=True)
        for place, (weight, future, own) in enumerate(futures):
            for key, series in _series(future, groups, own):
                self.values[None, key] += weight * np.array(series)
                self.values[place, key] += np.array(series)

    def spare(self, row):
        """Return by how much the left side of `row` exceeds its bound, relative to its terms."""
        own = row.scenario
        terms = [size * self.counts[place] for place, size in row.sizes.items()]
        terms += [size * self.values[own, sign][t] for (t, sign), size in row.slack.items()]
        terms += [size * self.values[own, (kind, index)][t] for (kind, index, t), size in row.kept]
        return float(sum(terms) - row.bound) / max(1, *map(abs, terms), abs(row.bound))


def _counts(case, groups, schedules):
    """Return (4, groups, periods): how many units are on, first, last and single."""
    statuses = [schedules[0].commitment[unit.name] for unit in case.units]
    for store in filter(has_switches, case.storage):
        for rate in ("charge", "discharge"):
            statuses.append(np.max([getattr(s, rate)[store.name] for s in schedules], 0) > 1e-7)
    on = np.array(statuses, bool)
    was_on = [unit.initial_status > 0 for unit in (*case.units, *switches(case.storage))]
    first = on & ~np.c_[was_on, on[:, :-1]]
    last = on & ~np.c_[on[:, 1:], on[:, -1]]
    by_unit = np.array([on, first, last, first & last], float)
    return np.stack([by_unit[:, group].sum(axis=1) for group in groups], axis=1)


def _series(case, groups, schedule):
    """Yield the parts of each sign of slack, and of each (kind, index), by period."""
    check = check_schedule(case, schedule)
    assert check.feasible
    for series in (*schedule.shed.values(), *check.reserve_shortfall.values()):
        yield SHORT, series
    for series in schedule.surplus.values():
        yield SPILLED, series
    for index, group in enumerate(groups):
        for unit in (member for member in group if member < len(case.units)):
            yield ("power", index), schedule.power[case.units[unit].name]
    taken = {name: np.negative(series) for name, series in schedule.served_load.items()}
    for kind, things, by_name in [
        ("charge", case.storage, schedule.charge),
        ("discharge", case.storage, schedule.discharge),
        ("spill", case.storage, schedule.spill),
        ("level", case.storage, schedule.level),
        ("flow", case.links, schedule.link_flow),
        ("output", case.renewables, schedule.renewable_power),
        ("load", case.price_sensitive_loads, taken),
        ("overflow", case.network.lines if case.network else (), check.overflow),
    ]:
        for index, thing in enumerate(things):
            yield (kind, index), by_name.get(thing.name, 0)
    for index, constraint in enumerate(case.constraints):
        uses = check.constraint_use[constraint.name]
        for span, use in zip(spans(constraint, case.periods), uses, strict=True):
            for kind, sign in (("minimum", 1), ("maximum", -1)):
                if (limit := at(getattr(constraint, kind), span[-1])) is not None:
                    is_last = np.arange(case.periods) == span[-1]
                    yield (kind, index), is_last * max(sign * (limit - use), 0)
