import pytest

from tests.support.cases.small import SMALL_OPTIMA, small_case
from tests.support.oracle import dispatch_cost, milp_solution
from ucbenders.audit.schedule import check_schedule


@pytest.mark.parametrize("name", SMALL_OPTIMA)
def test_the_oracle_finds_the_known_optimum_and_the_checker_agrees(name):
    case = small_case(name)
    cost, schedule = milp_solution(case)
    if SMALL_OPTIMA[name] is None:
        assert cost is None
        return
    assert cost == pytest.approx(SMALL_OPTIMA[name], rel=1e-7)
    check = check_schedule(case, schedule)
    assert check.violations == ()
    assert check.cost == pytest.approx(cost, rel=1e-9)
    assert dispatch_cost(case, schedule.commitment) == pytest.approx(check.costs.production)
