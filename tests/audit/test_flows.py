from dataclasses import replace

import pytest

from ucbenders import Bus, Case, CaseError, Line, Network, QuadraticCost, Schedule, Unit
from ucbenders.audit.schedule import check_schedule

BUSES = [Bus("A", [0]), Bus("B", [0]), Bus("C", [90])]
DETOUR = [Line("AB", "A", "B", 10), Line("BC", "B", "C", 10)]
DIRECT = Line("CA", "C", "A", 10)


def check_transfer(lines, contingencies=()):
    """Check 90 MW made at A and used at C."""
    unit = Unit("G", 0, 100, QuadraticCost(0, 0), bus="A")
    case = Case([unit], network=Network(BUSES, lines, contingencies))
    return check_schedule(case, Schedule({"G": [1]}, {"G": [90]}))


def flows(check):
    return [series[0] for series in check.flows.values()]


def test_flows_split_by_susceptance_and_are_signed():
    assert flows(check_transfer([*DETOUR, DIRECT])) == pytest.approx([30, 30, -60])


def test_a_negative_susceptance_drives_a_loop_flow():
    check = check_transfer([*DETOUR, replace(DIRECT, susceptance=-2)])
    assert flows(check) == pytest.approx([150, 150, 60])


def test_susceptances_that_cancel_are_a_fault_of_the_case():
    with pytest.raises(CaseError, match="susceptance"):
        check_transfer([*DETOUR, replace(DIRECT, susceptance=-5)])


def test_hard_limits_hold_intact_and_after_each_outage():
    check = check_transfer([*DETOUR, replace(DIRECT, limit=50, emergency_limit=70)], ["BC"])
    assert [(v.kind, v.subject, round(v.amount)) for v in check.violations] == [
        ("line_limit", "CA", 10),
        ("emergency_limit", "CA", 20),
    ]
    assert "after the loss of BC" in check.violations[1].message


def test_a_priced_line_pays_once_for_its_worst_excess():
    priced = replace(DIRECT, limit=50, emergency_limit=70, overflow_price=3)
    check = check_transfer([*DETOUR, priced], ["AB", "BC"])
    assert check.feasible
    assert check.costs.line_overflow == pytest.approx(3 * 20)


def test_the_loss_of_a_bridge_is_noted_but_that_of_a_parallel_line_is_enforced():
    lines = [*DETOUR, Line("AB2", "B", "A", 10, emergency_limit=80)]
    check = check_transfer(lines, ["AB", "BC"])
    assert [(v.subject, round(v.amount)) for v in check.violations] == [("AB2", 10)]
    assert check.notes == ("the loss of line BC would split the grid, so it is not enforced",)


@pytest.mark.parametrize("lines", [[], DETOUR[:1]])
def test_each_island_balances_alone(lines):
    violations = check_transfer(lines).violations
    assert [(v.kind, v.subject, v.amount) for v in violations] == [
        ("balance", "A", 90),
        ("balance", "C", 90),
    ]
