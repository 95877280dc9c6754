"""Convex-hull prices as a user meets them: known answers, refusals, the file and the summary."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.support.cases.hull import FOLDER, cheap_and_lumpy, priced
from ucbenders import (
    Bus,
    Case,
    Constraint,
    InputError,
    Line,
    Network,
    QuadraticCost,
    Renewable,
    Reserve,
    Scenario,
    Storage,
    Term,
    Unit,
    evaluate,
    load_case,
    load_result,
    save_result,
    solve,
    with_convex_hull_prices,
)
from ucbenders.hull import answers, dual
from ucbenders.hull.box import Box
from ucbenders.solver import convex_hull

EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))

# Egret's convex-hull LP, once it is told that a unit above its shut-down limit cannot stop at once.
OSTROWSKI = {1: 4_199_937.978, 2: 5_450_095.475, 4: 5_460_143.424}


@cache
def hull_of(case):
    return solve(case, gap=0, convex_hull_prices=True).convex_hull


@pytest.mark.parametrize("name", [name for name in EXPECTED if name != "_about"])
def test_the_textbook_examples_have_their_prices(name):
    hull, known = priced(name)[1].convex_hull, EXPECTED[name]
    assert hull.prices["system"] == pytest.approx(known["computed"]["prices"], abs=1e-6)
    assert hull.prices["system"] == pytest.approx(known["published"]["prices"], abs=1e-3)
    assert hull.dual_bound == pytest.approx(known["computed"]["dual_bound"], abs=1e-6)
    assert hull.uplift == pytest.approx(known["computed"]["uplift"], abs=1e-6)
    assert sum(hull.lost_opportunity.values()) == pytest.approx(hull.uplift, abs=1e-6)
    assert hull.dual_error < 1e-6 and not hull.relaxed_units


@pytest.mark.parametrize("number", OSTROWSKI)
def test_the_ostrowski_fleets_have_their_bounds(outside_cases, number):
    case = load_case(outside_cases / "ostrowski" / f"test_case_{number}.json")
    hull = with_convex_hull_prices(case, solve(case, gap=0.05), gap=1e-10).convex_hull
    assert hull.dual_bound == pytest.approx(OSTROWSKI[number], abs=2e-3)


def test_a_full_line_parts_the_prices_which_are_per_megawatt_hour():
    buses = [Bus("north", [0]), Bus("south", [70])]
    network = Network(buses, [Line("tie", "north", "south", 1, limit=40)])
    units = cheap_and_lumpy(cheap="north", lumpy="south")
    hull = hull_of(Case(units, network=network, period_minutes=30))
    assert hull.prices == {"north": pytest.approx([20]), "south": pytest.approx([60])}
    assert hull.lost_opportunity == pytest.approx({"cheap": 0, "lumpy": 200})


def test_a_line_that_nothing_can_relieve_is_priced_at_its_penalty():
    buses = [Bus("north", [0]), Bus("south", [90.001])]
    tie = Line("tie", "north", "south", 1, limit=40, overflow_price=5000)
    units = cheap_and_lumpy(cheap="north", lumpy="south")
    hull = hull_of(Case(units, network=Network(buses, [tie])))
    assert hull.prices == {"north": pytest.approx([10]), "south": pytest.approx([5010])}


def test_a_radius_grows_while_its_multiplier_keeps_its_direction():
    box = Box(2.0)
    for sides in ([1, 1, 1], [1, 1, -1], [1, 0, 1, 1]):
        box.follow(np.array(sides))
    assert box.radii(5).tolist() == [32, 8, 2, 2, 2]


def test_a_reserve_that_needs_a_start_has_a_price():
    hull = hull_of(Case(cheap_and_lumpy(), [90], reserves=[Reserve(30)]))
    assert hull.reserve_prices["spinning"] == pytest.approx([14])  # (500 + 20 · 10) / 50
    assert hull.prices["system"] == pytest.approx([24])


def test_a_side_constraint_has_a_price():
    cap = Constraint("cap", [Term("cheap", power=2)], maximum=80)
    hull = hull_of(Case(cheap_and_lumpy(), [70], constraints=[cap]))
    assert hull.constraint_prices["cap"] == pytest.approx([10])


def test_any_schedule_gets_the_same_prices_and_its_own_uplift():
    case, best = priced()
    dear = evaluate(case, {"g1": [1, 1, 1], "g2": [1, 1, 1]})
    hull = with_convex_hull_prices(case, dear).convex_hull
    assert hull.prices["system"] == pytest.approx(best.convex_hull.prices["system"])
    assert hull.uplift == pytest.approx(dear.objective - 20792)


def interrupt(*_, **__):
    raise KeyboardInterrupt


def test_a_search_cut_short_brackets_the_dual(monkeypatch):
    case, result = priced()
    timed_out = with_convex_hull_prices(case, result, time_limit=0)
    monkeypatch.setattr(dual.RestrictedHull, "combine", interrupt)
    for hull in (timed_out.convex_hull, with_convex_hull_prices(case, result).convex_hull):
        assert hull.dual_bound <= 20792 + 1e-6 < hull.dual_bound + hull.dual_error


def test_an_early_interrupt_keeps_the_schedule(monkeypatch):
    monkeypatch.setattr(convex_hull, "maximise_dual", interrupt)
    result = solve(priced()[0], convex_hull_prices=True)
    assert result.schedule and result.convex_hull is None and "interrupt" in result.notes[-1]


def test_a_unit_left_relaxed_is_named_with_its_error(monkeypatch):
    slow = Unit("slow", 10, 100, QuadraticCost(0, 10), ramp_down=20, must_run=True)
    fast = Unit("fast", 0, 100, QuadraticCost(900, 30))
    others = {"reserves": [Reserve([90, 0])], "renewables": [Renewable("wind", [0, 50])]}
    case = Case([slow, fast], [50, 30], reserve_rule="recoverable", **others)
    exact = hull_of(case)
    monkeypatch.setattr(answers, "RECOVERY_ROUNDS", 0)
    result = solve(case, convex_hull_prices=True)
    hull = result.convex_hull
    assert not exact.relaxed_units
    assert hull.dual_bound <= exact.dual_bound <= hull.dual_bound + hull.dual_error + 1e-6
    assert hull.relaxed_units.keys() == {"slow"} and "the ramps of 1 unit" in str(result)


def test_what_is_not_built_is_refused_by_name():
    case, result = priced()
    store = Storage("pump", 10, 5, 5, charge_min=1)
    for changes, words in [
        ({"scenarios": [Scenario("a"), Scenario("b")]}, "scenarios"),
        ({"storage": [store]}, "minimum rate.*pump"),
    ]:
        with pytest.raises(InputError, match=words):
            solve(replace(case, **changes), convex_hull_prices=True)
    broken = replace(result.schedule, power={"g1": [0, 0, 0], "g2": [0, 0, 0]})
    for other, words in [
        (priced("gribik-50")[1], "not of this version"),
        (replace(result, schedule=None), "has a schedule"),
        (replace(result, schedule=broken), "feasible schedule"),
    ]:
        with pytest.raises(InputError, match=words):
            with_convex_hull_prices(case, other)
    with pytest.raises(InputError, match="gap"):
        with_convex_hull_prices(case, result, gap=-1)


def test_an_infeasible_case_has_no_prices():
    result = solve(Case(cheap_and_lumpy(), [500]), convex_hull_prices=True)
    assert result.convex_hull is None and result.explanation


def test_the_file_holds_the_prices_only_if_there_are_any(tmp_path):
    (_, result), path = priced(), tmp_path / "result.json"
    save_result(result, path)
    assert load_result(path).convex_hull == result.convex_hull
    save_result(replace(result, convex_hull=None), path)
    assert "convex_hull" not in path.read_text(encoding="utf-8")
    assert load_result(path).convex_hull is None
