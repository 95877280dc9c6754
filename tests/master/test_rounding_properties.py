"""No rounding cuts off a schedule: not one that the solver finds, nor one that is made up."""

import json
from itertools import product
from random import Random

import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

from tests.support.cases.pockets import pocket_case
from tests.support.cases.roundings import EXAMPLES
from tests.support.oracle import milp_solution
from tests.support.rows import Measures
from tests.support.variety import combined_systems, different_cases
from ucbenders import Tuning, check_schedule, solve
from ucbenders.audit.proof.futures import Futures
from ucbenders.audit.proof.injections import SHORT, SPILLED
from ucbenders.audit.proof.rows import Row, derive
from ucbenders.benders.own_rows import OwnRows
from ucbenders.dispatch.system import System
from ucbenders.master.roundings import Roundings
from ucbenders.model.constraints import spans
from ucbenders.solver.certificate import _Writer

TOLERANCE = 1e-6
"""Relative: what the oracle's LP may leave of a row."""

cases = combined_systems(max_units=4, max_periods=3, quadratic_costs=False)


def schedules_near_the_optimum(case):
    """Return the optimal schedule, and the best of each commitment that differs in one status."""
    _, best = milp_solution(case)
    found = [best]
    for unit, period in product(case.units, range(case.periods)):
        commitment = {each.name: list(best.commitment[each.name]) for each in case.units}
        commitment[unit.name][period] = 1 - commitment[unit.name][period]
        found.append(milp_solution(case, commitment)[1])
    return [each for each in found if each and check_schedule(case, each).feasible]


def found_roundings(case):
    """Return, by system, every rounding that a solve finds, whether it uses it or not."""
    found = {}

    separate, add_rounded = Roundings.separate, OwnRows.add_rounded

    def of_the_case(roundings, point, with_sums):
        rows = separate(roundings, point, with_sums)
        if rows and roundings.system.case is case:
            found.setdefault(roundings.system, []).extend(rows)
        return rows

    def of_each_scenario(own_rows, rows):
        rows, master = list(rows), own_rows._master
        if rows and master.recourse:
            found.setdefault(master.system, []).extend(rows)
        return add_rounded(own_rows, rows)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Roundings, "separate", of_the_case)
        patch.setattr(OwnRows, "add_rounded", of_each_scenario)
        for root_prices in (True, False):
            solve(case, gap=1e-6, tuning=Tuning(root_prices=root_prices, heuristics=False))
    return found


def futures_of(system):
    cap = system.fleet.cap
    return Futures(system.case, system.fleet.members, cap if np.isfinite(cap) else None)


def as_the_solver_has_it(rounding, writer, record):
    places = map(tuple, writer.places(rounding.places).tolist())
    cells = [(rounding.period, sign) for sign in (SHORT, SPILLED)]
    return Row(
        dict(zip(places, rounding.values, strict=True)),
        dict(zip(cells, rounding.on_slack, strict=True)),
        rounding.bound,
        kept=tuple((tuple(entry[:3]), rounding.scale * entry[3]) for entry in record["kept"]),
        scenario=record.get("scenario"),
    )


def coefficients(row, system):
    """Leave out the counts that are 0 in every schedule."""
    sizes = {place: size for place, size in row.sizes.items() if system.fleet.most[place]}
    terms = sizes | row.slack | dict(row.kept) | {"bound": row.bound}
    return {key: float(value) for key, value in terms.items()}


def assert_true_and_derived(case, found):
    schedules = schedules_near_the_optimum(case)
    for system, roundings in found.items():
        futures, writer = futures_of(system), _Writer(system)
        measures = [Measures(case, system.fleet.members, each) for each in schedules]
        for rounding in roundings:
            record = json.loads(json.dumps(writer.rows[writer.row(rounding.origin)]))
            own, derived = as_the_solver_has_it(rounding, writer, record), derive(futures, record)
            assert min(each.spare(own) for each in measures) >= -TOLERANCE, record
            ours, theirs = coefficients(own, system), coefficients(derived, system)
            zeros = dict.fromkeys(ours | theirs, 0)
            assert zeros | theirs == pytest.approx(zeros | ours, rel=1e-5, abs=1e-5), record


@different_cases(6, case=cases)
def test_every_rounding_that_is_found_holds_and_the_checker_derives_the_same(case):
    found = found_roundings(case)
    assume(found)
    assert_true_and_derived(case, found)


@pytest.mark.parametrize(
    "case",
    [*(example.case for example in EXAMPLES.values()), pocket_case(0, 6, 3), pocket_case(1, 6, 3)],
    ids=[*EXAMPLES, "a ring of hard lines", "a ring of priced lines"],
)
def test_so_it_is_in_cases_that_are_made_to_need_roundings(case):
    found = found_roundings(case)
    assert found
    assert_true_and_derived(case, found)


def forged_rounding(system, random):
    """Return a record of one period, with any prices, any kept quantities and any choices."""
    case, period = system.case, random.randrange(system.periods)
    lines = case.network.lines if case.network else ()

    def some(things):
        return [thing for thing in things if random.random() < 0.5]

    def either_sign():
        return random.choice([1, 1, -1, 0.5, -0.5, 2])

    limits = [
        (kind, index)
        for index, constraint in enumerate(case.constraints)
        for kind in ("minimum", "maximum")
        if getattr(constraint, kind) is not None
        and range(period, period + 1) in spans(constraint, case.periods)
    ]
    counts = {
        **dict.fromkeys(["charge", "discharge", "spill", "level"], len(case.storage)),
        "flow": len(case.links),
        "output": len(case.renewables),
        "load": len(case.price_sensitive_loads),
        "power": len(system.fleet),
    }
    bounded = [(kind, index) for kind, count in counts.items() for index in range(count)]
    excesses = [limit for limit in limits if case.constraints[limit[1]].price is not None]
    excesses += [("overflow", k) for k, line in enumerate(lines) if line.overflow_price is not None]
    limited = [index for index, line in enumerate(lines) if line.limit is not None]
    scenario = {"scenario": random.randrange(len(system.weights))} if random.random() < 0.5 else {}
    return scenario | {
        "periods": [period, period + 1],
        "prices": {
            "energy": [[either_sign()] for _ in range(system.grid.islands)],
            "reserve": [[random.choice([0, 0, 1])] for _ in range(2 ** len(case.reserves) - 1)],
            "lines": [[index, -1, period, either_sign()] for index in some(limited)],
            "side": [[*limit, period, abs(either_sign())] for limit in some(limits)],
        },
        "slack": [random.choice([0, 0.5, 1, 2]) for _ in range(2)],
        "kept": [[*each, period, either_sign()] for each in some(bounded)]
        + [[*each, period, abs(either_sign())] for each in some(excesses)],
        "divisor": random.uniform(5, 100),
        "complemented": some([kind, k, period] for kind, k in np.ndindex(4, len(system.fleet))),
    }


@different_cases(8, case=cases, seed=st.integers())
def test_whatever_the_checker_derives_from_a_forged_rounding_holds(case, seed):
    system, random = System(case), Random(seed)
    futures = futures_of(system)
    rows = [derive(futures, forged_rounding(system, random)) for _ in range(60)]
    for schedule in schedules_near_the_optimum(case):
        measures = Measures(case, system.fleet.members, schedule)
        assert min(map(measures.spare, rows)) >= -TOLERANCE
