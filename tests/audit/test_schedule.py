import math
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support.oracle import dispatch_cost, milp_solution
from ucbenders import (
    Case,
    Contract,
    PiecewiseCost,
    PriceSensitiveLoad,
    QuadraticCost,
    Renewable,
    Reserve,
    Schedule,
    StartupCost,
    Unit,
)
from ucbenders.audit.output import curve_value
from ucbenders.audit.schedule import check_schedule
from ucbenders.testing import commitments, switching_cost, systems

LINEAR = QuadraticCost(0, 10)


def check_one_unit(power, statuses=None, case_fields=None, **rules):
    """Check a lone unit of 10 to 100 MW against a demand equal to its output."""
    case = Case([Unit("G", 10, 100, LINEAR, **rules)], power, **(case_fields or {}))
    statuses = statuses or [int(output > 0) for output in power]
    return check_schedule(case, Schedule({"G": statuses}, {"G": power}))


def found(check):
    return [(v.kind, v.subject, v.period, pytest.approx(v.amount)) for v in check.violations]


@pytest.mark.parametrize(
    ("power", "rules", "expected"),
    [
        ([5], {}, ("p_min", 1, 5)),
        ([50, 120], {}, ("p_max", 2, 20)),
        ([50, 0], {"min_up": 3}, ("min_up", 2, 2)),
        ([0], {"min_up": 3, "initial_status": 2}, ("min_up", 1, 1)),
        ([50, 0, 50], {"min_down": 2}, ("min_down", 3, 1)),
        ([0, 50], {"min_down": 4, "initial_status": -1}, ("min_down", 2, 2)),
        ([50, 0], {"must_run": True}, ("must_run", 2, 1)),
        ([50, 50], {"fixed_status": [None, False]}, ("fixed_status", 2, 1)),
        ([50, 80], {"ramp_up": 20}, ("ramp_up", 2, 10)),
        ([80, 50], {"ramp_down": 25}, ("ramp_down", 2, 5)),
        ([80], {"ramp_up": 20, "initial_status": 1, "initial_power": 50}, ("ramp_up", 1, 10)),
        ([50], {"startup_limit": 30}, ("startup_limit", 1, 20)),
        ([50, 0], {"shutdown_limit": [30, 100]}, ("shutdown_limit", 1, 20)),
        ([50, 0], {"shutdown_output_limit": 40}, ("shutdown_limit", 1, 10)),
        (
            [0],
            {"shutdown_limit": 30, "initial_status": 1, "initial_power": 50},
            ("shutdown_limit", 1, 20),
        ),
    ],
)
def test_a_broken_unit_rule_is_listed_by_period_and_amount(power, rules, expected):
    kind, period, amount = expected
    check = check_one_unit(power, **rules)
    assert found(check) == [(kind, "G", period, amount)]
    assert check.violations[0].message.startswith(f"G, period {period}: ")
    assert not check.feasible


@pytest.mark.parametrize(
    ("power", "rules"),
    [
        ([0, 100, 0], {"ramp_up": 5, "ramp_down": 5}),
        ([100], {"ramp_up": 5, "initial_status": 1}),
        ([0], {"shutdown_limit": 10, "initial_status": 1}),
        ([100], {"shutdown_limit": 10}),
        ([0, 50], {"min_up": 9}),
        ([50, 0], {"must_run": True, "fixed_status": [None, False]}),
        ([100 + 9e-6], {}),
    ],
)
def test_a_rule_does_not_reach_further_than_it_should(power, rules):
    assert check_one_unit(power, **rules).violations == ()


def test_twice_the_tolerance_is_a_violation():
    assert found(check_one_unit([100 + 2e-5])) == [("p_max", "G", 1, 2e-5)]


def test_a_unit_that_is_off_may_not_produce():
    assert found(check_one_unit([30], statuses=[0])) == [("power_while_off", "G", 1, 30)]


def test_a_contract_bounds_output_and_keeps_the_unit_on():
    contract = Contract("C", "G", minimum=[20, 20, 0, 0], maximum=[None, None, 60, None])
    check = check_one_unit([0, 15, 70, 0], case_fields={"contracts": [contract]})
    assert [entry[2:] for entry in found(check)] == [(1, 20), (2, 5), (3, 10)]


def test_a_start_costs_what_its_real_time_off_says():
    steps = [StartupCost(2, 100), StartupCost(4, 300)]
    check = check_one_unit([0, 50, 0, 50], startup_costs=steps, initial_status=-3, shutdown_cost=7)
    assert (check.costs.startup, check.costs.shutdown) == (300 + 100, 7)
    assert check.unit_costs == {"G": 1407} == {"G": check.cost}


def test_a_piecewise_curve_runs_on_past_its_ends():
    curve = PiecewiseCost([(10, 100), (20, 200), (30, 400)])
    assert [curve_value(curve, mw) for mw in (9, 10, 20, 25, 31)] == [90, 100, 200, 300, 420]


@pytest.mark.parametrize(
    ("rule", "offer"),
    [
        ("capacity", (60, 50, 55, 0)),
        ("deliverable", (30, 20, 15, 0)),
        ("recoverable", (20, 5, 15, 0)),
    ],
)
def test_the_reserve_rule_sets_what_a_unit_can_offer(rule, offer):
    limits = {"ramp_up": 30, "ramp_down": 10, "shutdown_limit": 60}
    past = {"initial_status": 1, "initial_power": 40}
    check = check_one_unit([40, 50, 45, 0], case_fields={"reserve_rule": rule}, **limits, **past)
    assert check.reserve["G"] == offer


def test_headroom_goes_where_the_shortfall_is_cheapest():
    units = [Unit("both", 0, 50, LINEAR), Unit("one", 0, 30, LINEAR, reserves=["hard"])]
    reserves = [
        Reserve(20, name="cheap", shortfall_price=1),
        Reserve(35, name="dear", shortfall_price=9),
        Reserve(40, name="hard"),
    ]
    schedule = Schedule({"both": [1], "one": [1]}, {"both": [0], "one": [0]})
    check = check_schedule(Case(units, [0], reserves=reserves), schedule)
    assert check.reserve_shortfall == {"cheap": (15,), "dear": (0,), "hard": (0,)}
    assert (check.feasible, check.cost) == (True, 15)


def test_a_hard_reserve_that_falls_short_is_a_violation():
    check = check_one_unit([90], case_fields={"reserves": [Reserve(25)]})
    assert found(check) == [("reserve", "spinning", 1, 15)]


def test_flexible_power_is_bounded_and_priced():
    case = Case(
        [Unit("G", 0, 10, LINEAR)],
        [50],
        renewables=[Renewable("W", 20, cost=2)],
        price_sensitive_loads=[PriceSensitiveLoad("D", 5, 3)],
        shed_price=100,
    )
    slack = {"shed": {"system": [55]}, "surplus": {"system": [19]}}
    check = check_schedule(case, Schedule({"G": [0]}, {"G": [0]}, {"W": [21]}, {"D": [7]}, **slack))
    assert [(v.kind, v.amount) for v in check.violations] == [
        ("renewable", 1),
        ("served_load", 2),
        ("shed", 5),
        ("surplus", 19),
    ]
    assert check.cost == 42 - 21 + 5500


@pytest.mark.parametrize(
    ("commitment", "power", "expected"),
    [
        ({"G": [1, 1]}, {}, ("missing", "G", None, 1)),
        ({"G": [1, 1], "H": [0, 0]}, {"G": [50, 50]}, ("unknown_name", "H", None, 1)),
        ({"G": [1, 1]}, {"G": [50, 50, 50]}, ("wrong_length", "G", None, 1)),
        ({"G": [1, 1]}, {"G": 50}, ("wrong_length", "G", None, 2)),
        ({"G": [1, 1]}, {"G": [50, math.nan]}, ("not_a_number", "G", 2, 1)),
        ({"G": [1, 1]}, {"G": [math.inf, 50]}, ("not_a_number", "G", 1, 1)),
        ({"G": [1, None]}, {"G": [50, 50]}, ("not_a_number", "G", 2, 1)),
        ({"G": [1, 0.75]}, {"G": [50, 50]}, ("not_binary", "G", 2, 0.25)),
        ({"G": [2, 1]}, {"G": [50, 50]}, ("not_binary", "G", 1, 1)),
    ],
)
def test_a_malformed_schedule_is_reported_and_still_priced(commitment, power, expected):
    case = Case([Unit("G", 10, 100, LINEAR)], [50, 50])
    check = check_schedule(case, Schedule(commitment, power))
    assert found(check)[0] == expected
    assert math.isfinite(check.cost)


def test_a_case_without_a_network_is_checked_without_numpy():
    script = """
import sys
from ucbenders import Case, QuadraticCost, Schedule, Unit
from ucbenders.audit.schedule import check_schedule
case = Case([Unit("G", 0, 9, QuadraticCost(0, 1))], [5])
assert check_schedule(case, Schedule({"G": [1]}, {"G": [5]})).feasible
assert not {"numpy", "scipy", "networkx"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@settings(max_examples=40)
@given(systems(), st.data())
def test_the_best_dispatch_of_any_commitment_passes_at_the_oracles_cost(case, data):
    commitment = data.draw(commitments(case))
    cost, schedule = milp_solution(case, commitment)
    assume(schedule is not None)
    check = check_schedule(case, schedule)
    assert check.violations == ()
    assert check.cost == pytest.approx(cost, rel=1e-8, abs=1e-6)
    parts = dispatch_cost(case, commitment) + switching_cost(case, commitment)
    assert check.cost == pytest.approx(parts, rel=1e-8, abs=1e-6)


@settings(max_examples=50)
@given(systems(min_units=2, infeasible=False), st.data())
def test_a_perturbed_optimum_passes_only_if_the_oracle_allows_it(case, data):
    optimum, schedule = milp_solution(case)
    giver, taker = (unit.name for unit in data.draw(st.permutations(case.units))[:2])
    period = data.draw(st.integers(0, case.periods - 1))
    power = {name: list(series) for name, series in schedule.power.items()}
    moved = data.draw(st.sampled_from([0.01, 5, 20]))

    power[taker][period] += moved
    assert "balance" in {
        v.kind for v in check_schedule(case, replace(schedule, power=power)).violations
    }

    power[giver][period] -= moved
    check = check_schedule(case, replace(schedule, power=power))
    if check.feasible:
        pins = [
            Contract(
                f"pin {name}",
                name,
                minimum=[max(mw - 1e-6, 0) for mw in series],
                maximum=[mw + 1e-6 for mw in series],
            )
            for name, series in power.items()
        ]
        pinned = replace(case, contracts=[*case.contracts, *pins])
        assert dispatch_cost(pinned, schedule.commitment) is not None
        assert check.cost >= optimum - 1e-5
