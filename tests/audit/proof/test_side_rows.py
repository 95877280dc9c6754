"""Certificates written out in full, for stores, links and constraints."""

import math
from dataclasses import replace

import pytest

from tests.support.solving import dear, unit
from ucbenders import Bus, Case, Line, Network, Renewable, Scenario
from ucbenders.audit.proof.reading import ProofError
from ucbenders.audit.proof.tree import proven_bound
from ucbenders.model.constraints import Constraint, Term
from ucbenders.model.fingerprint import case_hash
from ucbenders.model.network import Link
from ucbenders.model.storage import Storage, switches


def prices(energy, side=(), **more):
    return {"energy": energy, "reserve": [], "side": list(side), **more}


def bound_of(case, record, **keys):
    """Return what the one `bound` step `record` proves."""
    count = len(case.units) + len(switches(case.storage))
    content = {
        "case_hash": case_hash(case),
        "groups": [[k] for k in range(count)],
        "variables": [],
        "rows": [],
        "search": [["bound", record], ["leaf"]],
    }
    return float(proven_bound(case, content | keys))


def priced(case, energy, side=(), **keys):
    return bound_of(case, {"prices": prices(energy, side)}, **keys)


def is_refuted(case, energy, side):
    return bound_of(case, {"feasibility": True, "prices": prices(energy, side)}) == math.inf


def peak_day(period_minutes=60, **store):
    """Energy costs 10 in the first period and 50 in the second. With no store, the day 4,000."""
    battery = Storage(
        "battery", **{"level_max": 100, "charge_max": 20, "discharge_max": 40} | store
    )
    units = [unit("cheap", 10), dear()]
    return Case(units, [50, 150], storage=[battery], period_minutes=period_minutes)


def water(*values):
    return [["level", 0, period, value] for period, value in enumerate(values)]


@pytest.mark.parametrize(
    ("rules", "value", "optimum"),
    [
        ({}, [50, 50], 4000 - 20 * 40),
        ({"period_minutes": 30}, [100, 100], 4000 - 20 * 40),
        ({"charge_efficiency": 0.8, "discharge_efficiency": 0.5}, [25, 25], 4000 + 200 - 8 * 50),
        ({"standing_loss": 0.5, "initial_level": 8}, [25, 50], 4000 + 200 - 12 * 50),
        ({"level_max": 5}, [10, 50], 4000 - 5 * 40),
        ({"final_min": 15}, [50, 50], 4000 + 200 - 5 * 50),
        ({"inflow": [0, 60], "spill_cost": 2, "final_max": 5}, [10, -2], 4000 - 40 * 50 + 15 * 2),
        ({"charge_cost": 1, "discharge_cost": 2, "level_cost": 3}, [45, 48], 4000 - 20 * 34),
        ({"cyclic": True, "inflow": [0, 10]}, [50, 50], 4000 + 200 - 30 * 50),
    ],
)
def test_water_values_prove_what_a_store_saves(rules, value, optimum):
    assert priced(peak_day(**rules), [[10, 50]], water(*value)) == pytest.approx(optimum)


def test_a_store_counts_at_its_best_limits_where_no_side_row_is_priced():
    assert priced(peak_day(), [[10, 50]]) == pytest.approx(4000 - 40 * 10 - 40 * 50)


def test_final_limits_that_cross_are_refuted():
    side = [["final_max", 0, 1, 1]]
    assert not is_refuted(peak_day(level_min=10, final_max=10), [[0, 0]], side)
    assert is_refuted(peak_day(level_min=10, final_max=5), [[0, 0]], side)
    assert is_refuted(peak_day(level_max=10, final_min=15), [[0, 0]], side)


def test_a_level_that_is_reached_but_for_binary_rounding_is_not_refuted():
    case = peak_day(initial_level=10.1, charge_max=[10.7, 0], final_min=20.8)
    assert not is_refuted(case, [[0, 0]], water(1, 1))
    assert is_refuted(peak_day(charge_max=[10.7, 0], final_min=10.8), [[0, 0]], water(1, 1))


def test_a_ban_on_doing_both_at_once_is_priced_through_the_switches():
    # The store is paid 1 for each MW either way, and so would do 20 of both.
    store = Storage("battery", 0, 20, 20, simultaneous=False, charge_cost=-1, discharge_cost=-1)
    case = Case([dear()], [10], storage=[store])
    side = [["charge_max", 0, 0, 1], ["discharge_max", 0, 0, 1], ["one_way", 0, 0, 20]]
    assert priced(case, [[50]], water(50)) == pytest.approx(500 - 40)
    assert priced(case, [[50]], water(50) + side) == pytest.approx(500 - 20)


@pytest.mark.parametrize(("rate", "switch", "value"), [("charge", 2, -1), ("discharge", 3, 1)])
def test_a_minimum_rate_that_does_not_fit_keeps_its_switch_off(rate, switch, value):
    other = "discharge" if rate == "charge" else "charge"
    case = peak_day(level_max=10, initial_level=5, **{f"{rate}_min": 15, f"{other}_max": 0})
    cut = prices([[0]], [*water(value), [f"{rate}_min", 0, 0, 1]])
    row = {"periods": [0, 1], "prices": cut, "conflict": [[0, switch, 0, 1]]}
    record = {"prices": prices([[0, 0]]), "rows": [[0, 1]]}
    assert bound_of(case, record, rows=[row]) == pytest.approx(0)
    with pytest.raises(ProofError, match="does not follow"):
        bound_of(case, record, rows=[row | {"conflict": [[0, switch, 0, 0]]}])


def two_buses(*lines, **link):
    units = [unit("cheap", 10, bus="A"), dear(bus="B")]
    links = [Link("cable", "A", "B", 40, **link)]
    return Case(units, network=Network([Bus("A", [10]), Bus("B", [90])], lines, links=links))


def test_a_link_joins_two_islands():
    case = two_buses(efficiency=0.9, cost=1)
    assert priced(case, [[10], [50]]) == pytest.approx(50 * 10 + 40 + 54 * 50)


def test_a_link_beside_a_line_earns_the_gap_that_the_line_leaves():
    case = two_buses(Line("AB", "A", "B", 1, limit=20), flow_min=-40)
    record = {"prices": prices([[10]], lines=[[0, -1, 0, 40]])}
    assert bound_of(case, record) == pytest.approx(70 * 10 + 30 * 50)


@pytest.mark.parametrize(
    ("case", "energy", "needed"),
    [(peak_day(), [[0, 0]], 170), (two_buses(efficiency=0.5), [[0], [0]], 120)],
)
def test_a_capacity_cap_must_cover_charging_and_losses(case, energy, needed):
    priced(case, energy, capacity_cap=needed)
    with pytest.raises(ProofError, match="capacity cap"):
        priced(case, energy, capacity_cap=needed - 1)


def capped(period_minutes=60, **rules):
    """The cheap unit could serve both periods for 1,600, but emits 2 for each MWh."""
    cap = Constraint("emissions", [Term("cheap", power=2)], **{"maximum": 200} | rules)
    units = [unit("cheap", 10, ramp_up=30, ramp_down=30, min_up=3), dear()]
    return Case(units, [80, 80], constraints=[cap], period_minutes=period_minutes)


@pytest.mark.parametrize(
    ("rules", "energy", "side", "optimum"),
    [
        ({}, [50, 50], [(1, 20)], 1600 + 60 * 40),
        ({"period_minutes": 120}, [50, 50], [(1, 10)], 1600 + 110 * 40),
        ({"maximum": 120, "last_period": 1}, [50, 10], [(0, 20)], 1600 + 20 * 40),
        ({"maximum": [120, 140], "each_period": True}, [50, 50], [(0, 20), (1, 20)], 2800),
        ({"price": 5}, [20, 20], [(1, 20)], 1600 + 120 * 5),
        ({"price": 5}, [20, 20], [(1, 4), (1, 4), (1, 4)], 1600 + 120 * 5),
    ],
)
@pytest.mark.parametrize("steps", [[], [[0, 10]]])
def test_a_price_on_emissions_proves_what_their_cap_costs(rules, energy, side, optimum, steps):
    record = {"prices": prices([energy], [["maximum", 0, *entry] for entry in side])}
    assert bound_of(capped(**rules), record | {"steps": steps}) == pytest.approx(optimum)


def test_only_a_hard_constraint_can_be_refuted():
    rules, side = {"minimum": 500, "maximum": None}, [["minimum", 0, 1, 1]]
    assert is_refuted(capped(**rules), [[0, 0]], side)
    assert not is_refuted(capped(**rules, price=5), [[0, 0]], side)


def test_each_scenario_prices_a_constraint_on_a_renewable_on_its_own():
    limit = Constraint("export", [Term("wind", power=1)], maximum=30)
    scenarios = [Scenario("calm", renewables={"wind": 10}), Scenario("windy")]
    wind = [Renewable("wind", 60)]
    case = Case([dear()], [80], renewables=wind, constraints=[limit], scenarios=scenarios)
    own = [prices([[50]]), prices([[50]], [["maximum", 0, 0, 50]])]
    assert bound_of(case, {"scenario_prices": own}) == pytest.approx(50 * (70 + 50) / 2)
    assert bound_of(case, {"prices": own[1]}) == pytest.approx(50 * 50)


def twins(*terms, **rules):
    units = [unit("one", 10, fixed=7), unit("other", 10, fixed=7)]
    return Case(units, [0, 0], constraints=[Constraint("area", terms, **rules)])


def test_statuses_and_starts_are_priced():
    case = twins(Term("one", on=1), Term("other", on=1), minimum=3)
    assert priced(case, [[0, 0]], [["minimum", 0, 1, 7]], groups=[[0, 1]]) == pytest.approx(21)
    case = twins(Term("one", start=1), minimum=1)
    assert priced(case, [[0, 0]], [["minimum", 0, 1, 7]]) == pytest.approx(7)
    running = replace(case, units=[replace(each, initial_status=1) for each in case.units])
    assert priced(running, [[0, 0]], [["minimum", 0, 1, 100]]) == pytest.approx(7)


@pytest.mark.parametrize("others", [[], [Term("other", on=[1, 2])], [Term("other", start=1)]])
def test_units_that_a_constraint_tells_apart_cannot_be_merged(others):
    with pytest.raises(ProofError, match="tells apart"):
        priced(twins(Term("one", on=1), *others, minimum=1), [[0, 0]], groups=[[0, 1]])


def test_switches_cannot_be_merged():
    with pytest.raises(ProofError, match="switch"):
        priced(peak_day(charge_min=1), [[0, 0]], groups=[[0], [1], [2, 3]])


@pytest.mark.parametrize(
    ("case", "entry"),
    [
        (peak_day(), ["level", 1, 0, 1]),
        (peak_day(), ["level", 0, 2, 1]),
        (peak_day(), ["leak", 0, 0, 1]),
        (peak_day(), ["charge_max", 0, 0, 1]),
        (peak_day(final_max=5), ["final_max", 0, 0, 1]),
        (peak_day(final_max=5), ["final_max", 0, 1, -1]),
        (peak_day(simultaneous=[False, True]), ["one_way", 0, 1, 1]),
        (peak_day(charge_min=1), ["charge_min", 0, 0, -1]),
        (capped(), ["minimum", 0, 1, 1]),
        (capped(), ["maximum", 0, 0, 1]),
        (capped(), ["maximum", 0, 1, -1]),
        (capped(period=2, each_period=True), ["maximum", 0, 0, 1]),
    ],
)
def test_a_row_that_the_case_lacks_or_a_price_of_the_wrong_sign_is_refused(case, entry):
    with pytest.raises(ProofError):
        priced(case, [[0, 0]], [entry])


@pytest.mark.parametrize(
    ("case", "entry"),
    [
        (peak_day(), ["level", 0, 1, 1]),
        (peak_day(cyclic=True), ["level", 0, 0, 1]),
        (capped(), ["maximum", 0, 1, 1]),
    ],
)
def test_a_derived_row_must_hold_the_whole_of_a_side_row(case, entry):
    periods, cut = [entry[2], entry[2] + 1], prices([[0]], [entry])
    row = {"periods": periods, "prices": cut, "divisor": 1, "complemented": []}
    with pytest.raises(ProofError, match="outside its periods"):
        bound_of(case, {"prices": prices([[0, 0]]), "rows": [[0, 1]]}, rows=[row])
