"""Compare the enumeration with the MILP."""

import pytest

from tests.support import oracle
from ucbenders import Case, QuadraticCost, Unit, check_schedule
from ucbenders.testing import commitments, dispatch_cost, enumerate_optimum

CHEAP = Unit("cheap", 0, 100, QuadraticCost(0, 10), ramp_down=20, min_up=2)
DEAR = Unit("dear", 0, 100, QuadraticCost(5, 30))
RAMP_BOUND = Case([CHEAP, DEAR], [80, 30])
ALL_ON = {"cheap": [1, 1], "dear": [1, 1]}


def close_to(cost):
    return None if cost is None else pytest.approx(cost, rel=1e-8, abs=1e-6)


def assert_oracles_agree(case, data):
    optimum, schedule = oracle.milp_solution(case)
    assert enumerate_optimum(case) == close_to(optimum)
    if schedule is not None:
        check = check_schedule(case, schedule)
        assert (check.violations, check.cost) == ((), close_to(optimum))
    commitment = data.draw(commitments(case))
    assert dispatch_cost(case, commitment) == close_to(oracle.dispatch_cost(case, commitment))
