"""The case and the solver's options that a size and a seed stand for."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from benchmarks.soak.everyday import BUSES, HORIZONS, everyday_case
from tests.support.oracle import milp_interval
from ucbenders import Case, Tuning
from ucbenders.cuts.registry import DEFAULT, SHIPPED
from ucbenders.testing.drawing import Drawer, SeededDrawer
from ucbenders.testing.edges import at_an_edge
from ucbenders.testing.loads import with_more_load
from ucbenders.testing.random_cases import ADDITIONS, FEATURES, disturbed, draw_case, with_minima
from ucbenders.testing.random_scenarios import in_one_scenario, with_scenarios
from ucbenders.testing.scaling import rescaled

EDGE_ONE_IN = 4
"""One case in so many lies at a numerical edge."""

SPIKE_ONE_IN = 5
"""One in so many of the others has a jump in load, which is often too much for the fleet."""

UNIT_FEATURES = (
    *("minimum_times", "startup_costs", "ramps", "start_stop_limits", "outages"),
    *("quadratic_costs", "piecewise_costs", "negative_costs", "time_varying"),
)
"""Some unit of any fleet would have these, and the solver's short cuts would never run."""

FEATURE_OFF_ONE_IN = 3
"""So each of them is kept out of one case in so many."""

MINIMA_ONE_IN = 4
"""One case in so many has start-up and shut-down minima."""

SCENARIO_COUNTS = (1, 2, 2, 3, 3, 4, 6, 9)


@dataclass(frozen=True)
class Size:
    """The least and the most units and periods, and how far each solver searches.

    The node limit ends a search, and repeatably. The `seconds` only end one that stalls.
    Without a node limit the search is a race with HiGHS, which the `seconds` end.
    With `scenarios`, every case has some. With `side`, each has stores, links or constraints.
    """

    name: str
    units: tuple[int, int]
    periods: tuple[int, int]
    buses: int
    gaps: tuple[float, ...]
    node_limit: int | None
    seconds: float
    scenarios: bool = False
    side: bool = False

    @property
    def is_raced(self) -> bool:
        return self.node_limit is None


SMALL = Size(
    "small",
    units=(6, 8),
    periods=(2, 3),
    buses=4,
    gaps=(3e-2, 1e-2, 1e-3, 1e-7),
    node_limit=15,
    seconds=5,
)
MID = Size(
    "mid",
    units=(9, 30),
    periods=(3, 5),
    buses=8,
    gaps=(3e-2, 1e-2, 1e-3),
    node_limit=15,
    seconds=20,
)
EVERYDAY = Size(
    "everyday",
    units=(min(each.fewest_units for each in HORIZONS), max(each.most_units for each in HORIZONS)),
    periods=(HORIZONS[0].periods, HORIZONS[-1].periods),
    buses=BUSES[1],
    gaps=(1e-3,),
    node_limit=None,
    seconds=20,
)
SIZES = {size.name: size for size in (SMALL, MID, EVERYDAY)}


@dataclass(frozen=True)
class Trial:
    case: Case
    options: dict[str, Any]
    is_at_an_edge: bool


def draw_trial(size: Size, seed: int) -> Trial:
    if size.is_raced:
        options = {"gap": size.gaps[0], "time_limit": size.seconds}
        return Trial(everyday_case(seed), options, is_at_an_edge=False)
    drawer = _drawer(size, seed)
    options = _options(drawer, size, seed)
    is_at_an_edge = drawer.chance(EDGE_ONE_IN)
    fewest = max(drawer.max_units - 1, size.units[0])
    case, schedule = draw_case(drawer, fewest, size.buses, _additions(drawer) if size.side else ())
    apart = replace(drawer, generator=random.Random(f"minima {seed}"))  # it shifts no other draw
    if apart.chance(MINIMA_ONE_IN):
        case = with_minima(apart, case, schedule)
    if size.scenarios:
        case = with_scenarios(drawer, case, schedule, drawer.choice(SCENARIO_COUNTS))
    if drawer.chance():
        case = _with_uneven_costs(drawer, case)
    if is_at_an_edge:
        roomy = replace(drawer, max_units=size.units[1])  # so that a backstop fits
        case = at_an_edge(roomy, case, partial(_best_cost, size))
    elif drawer.chance(SPIKE_ONE_IN):
        case = in_one_scenario(drawer, case, _with_spike)
    else:
        case = in_one_scenario(drawer, case, disturbed)
    minutes = case.period_minutes if size.side else drawer.choice([60, 60, 30, 15, 5])
    case = replace(case, period_minutes=minutes, name=f"soak-{size.name}-{seed}")
    return Trial(case, options, is_at_an_edge)


def _drawer(size: Size, seed: int) -> SeededDrawer:
    bare = SeededDrawer(0, 0, 0, (), random.Random(f"{size.name} {seed}"))
    periods, units = bare.number(*size.periods), bare.number(*size.units)
    features = FEATURES - {name for name in UNIT_FEATURES if bare.chance(FEATURE_OFF_ONE_IN)}
    return SeededDrawer(periods, periods, units, features, bare.generator)


def _additions(drawer: Drawer) -> list[str]:
    return [name for name in ADDITIONS if drawer.chance()] or list(ADDITIONS)


def _options(drawer: Drawer, size: Size, seed: int) -> dict[str, Any]:
    tuning = Tuning(seed=seed, node_limit=size.node_limit)
    retentions = ["auto", "none"] if size.scenarios else ["auto", "none", "all", 0.5]
    if drawer.chance():
        tuning = replace(
            tuning,
            merging=drawer.chance(),
            root_prices=drawer.chance(),
            retention=drawer.choice(retentions),
            heuristics=drawer.chance(),
            check_cuts=True,
        )
    return {
        "method": "classic" if drawer.chance(5) else "auto",
        "cuts": drawer.choice(sorted(SHIPPED)) if drawer.chance(3) else DEFAULT,
        "gap": drawer.choice(size.gaps),
        "time_limit": size.seconds,
        "tuning": tuning,
    }


def _with_uneven_costs(drawer: Drawer, case: Case) -> Case:
    """Change each unit's costs by up to a tenth, so that they are not round. Twins stay twins."""
    factors: dict[object, float] = {}
    units = []
    for unit in case.units:
        factor = factors.setdefault(unit.cost, drawer.number(9000, 11_000) / 10_000)
        alone = Case([replace(unit, bus=None, reserves=None)], [0] * case.periods)
        (dearer,) = rescaled(alone, money=factor).units
        units.append(replace(dearer, bus=unit.bus, reserves=unit.reserves))
    return replace(case, units=units)


def _with_spike(drawer: Drawer, case: Case) -> Case:
    period = drawer.index() % case.periods
    total = sum(bus.load[period] for bus in case.buses)
    more = round(total * drawer.choice([0.25, 0.5, 1, -0.5, -0.75]))
    return with_more_load(case, drawer.choice(case.buses).name, period, more)


def _best_cost(size: Size, case: Case) -> float | None:
    cost = milp_interval(
        case, gap=1e-6, node_limit=size.node_limit, rounds=2, seconds=size.seconds
    ).cost
    return cost if cost < math.inf else None
