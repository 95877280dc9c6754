"""Stores, links and side constraints on cases small enough to work by hand."""

from dataclasses import replace

import pytest

from tests.support.oracle import dispatch_cost
from tests.support.solving import dear, proven, unit
from ucbenders import (
    Bus,
    Case,
    Constraint,
    Link,
    Network,
    QuadraticCost,
    Scenario,
    Status,
    Storage,
    Term,
    Unit,
)

CHEAP = unit("cheap", 10)


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_at_most_two_starts_an_hour(method):
    peakers = [unit(f"P{k}", 20, 10, 30, initial_status=-1) for k in range(3)]
    terms = [Term(peaker.name, start=1) for peaker in peakers]
    limit = Constraint("crew", terms, each_period=True, maximum=2)
    result = proven(Case([*peakers, dear()], [90, 90], constraints=[limit]), method=method)
    assert result.constraint_use["crew"] == pytest.approx([2, 1])
    assert result.objective == pytest.approx(150 * 20 + 30 * 50)


def test_a_least_number_on_keeps_a_needless_unit_running():
    idle = unit("idle", 30, p_min=10, fixed=100)
    rule = Constraint("area", [Term("cheap", on=1), Term("idle", on=1)], period=2, minimum=2)
    result = proven(Case([CHEAP, idle], [50, 50], constraints=[rule]))
    assert list(result.commitment["idle"]) == [0, 1]
    assert result.objective == pytest.approx(900 + 400)


@pytest.mark.parametrize(("price", "use", "shadow_price"), [(None, 60, 20), (15, 100, 15)])
def test_an_emission_cap_counts_energy_and_is_breached_only_if_that_pays(price, use, shadow_price):
    # In half an hour a tonne is 1 MW of the cheap unit, which saves 40 − 20.
    cap = Constraint("tonnes", [Term("coal", power=2)], maximum=60, price=price)
    case = Case([unit("coal", 30), dear()], [50, 50], constraints=[cap], period_minutes=30)
    result = proven(case)
    assert result.constraint_use["tonnes"] == pytest.approx([use])
    assert result.constraint_prices["tonnes"] == pytest.approx([shadow_price])
    assert result.objective == pytest.approx(3000 + 40 * shadow_price)


def test_a_battery_moves_energy_to_the_peak_and_pays_both_losses():
    battery = Storage("E", 100, 50, 50, charge_efficiency=0.8, discharge_efficiency=0.5)
    result = proven(Case([CHEAP, dear()], [20, 150], storage=[battery]))
    assert result.levels["E"] == pytest.approx([40, 0], abs=1e-6)
    assert result.objective == pytest.approx(170 * 10 + 30 * 50)
    assert result.water_values["E"] == pytest.approx([25, 25])


def test_a_cyclic_store_serves_a_peak_that_comes_first():
    case = Case([CHEAP, dear()], [130, 20], storage=[Storage("E", 30, 50, 50, cyclic=True)])
    result = proven(case)
    assert result.levels["E"] == pytest.approx([0, 30], abs=1e-6)
    assert result.objective == pytest.approx(1500)


def test_a_full_store_wastes_a_surplus_unless_it_may_not_do_both_at_once():
    store = Storage("E", 10, 50, 50, initial_level=10, charge_efficiency=0.5)
    case = Case([unit("base", 10, p_min=60, must_run=True)], [50], storage=[store])
    result = proven(case)
    assert result.objective == pytest.approx(600)
    assert any("charges and discharges at once" in note for note in result.notes)
    banned = replace(case, storage=[replace(store, simultaneous=False)])
    assert proven(banned).status is Status.INFEASIBLE


def test_a_minimum_rate_binds_in_every_scenario_or_in_none():
    store = Storage("E", 50, 0, 50, discharge_min=20, initial_level=50)
    scenarios = [Scenario("high", demand=[30]), Scenario("low", demand=[10])]
    result = proven(Case([CHEAP], storage=[store], scenarios=scenarios))
    assert result.objective == pytest.approx((300 + 100) / 2)


def test_a_link_feeds_an_island_at_the_price_of_its_loss_and_its_cost():
    link = Link("H", "A", "B", 50, efficiency=0.8, cost=2)
    network = Network([Bus("A", [10, 10]), Bus("B", [20, 60])], links=[link])
    result = proven(Case([replace(CHEAP, bus="A"), dear(bus="B")], network=network))
    assert result.schedule.link_flow["H"] == pytest.approx([25, 50])
    assert result.prices["B"] == pytest.approx([(10 + 2) / 0.8, 50])


SMOOTH = Case(
    [
        Unit("coal", 0, 200, QuadraticCost(0, 10, 0.1), must_run=True),
        Unit("gas", 0, 200, QuadraticCost(0, 20, 0.2), must_run=True),
    ],
    [100, 180, 140],
    storage=[Storage("lake", 25, 0, 80, inflow=30, standing_loss=0.1, discharge_efficiency=0.9)],
    constraints=[
        Constraint("cap", [Term("coal", power=0.9)], last_period=2, maximum=55),
        Constraint("take", [Term("gas", power=1)], period=3, minimum=30),
    ],
    period_minutes=30,
)
STEP = 0.5


def saving(changed):
    """Return what one more of something saves, by a central difference of the MILP's costs."""
    on = {each.name: [1] * SMOOTH.periods for each in SMOOTH.units}
    less, more = (dispatch_cost(changed(step), on) for step in (-STEP, STEP))
    return pytest.approx((less - more) / (2 * STEP), rel=1e-3)


@pytest.fixture(scope="module")
def smooth():
    return proven(SMOOTH)


@pytest.mark.parametrize("period", range(3))
def test_a_water_value_is_what_one_more_mwh_saves(smooth, period):
    def wetter(energy):
        inflow = [30 + 2 * energy * (each == period) for each in range(3)]
        return replace(SMOOTH, storage=[replace(SMOOTH.storage[0], inflow=inflow)])

    assert smooth.water_values["lake"][period] == saving(wetter)


def test_a_shadow_price_is_what_one_more_unit_of_room_saves(smooth):
    cap, take = SMOOTH.constraints

    def roomier(higher=0, lower=0):
        rules = [replace(cap, maximum=55 + higher), replace(take, minimum=30 - lower)]
        return replace(SMOOTH, constraints=rules)

    (cap_price,), (take_price,) = smooth.constraint_prices.values()
    assert min(cap_price, take_price) > 1
    assert cap_price == saving(lambda room: roomier(higher=room))
    assert take_price == saving(lambda room: roomier(lower=room))
