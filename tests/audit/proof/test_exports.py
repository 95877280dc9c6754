"""Export limits prove what the solver claims with them, and never more than is true."""

import copy
import random
from dataclasses import replace
from functools import cache

import pytest

from tests.support.cases.proofs import WEAK, spur
from tests.support.certificates import opened
from tests.support.oracle import milp_optimum
from tests.support.solving import certified
from tests.support.tampering import alter, assert_sound, slots
from ucbenders import Bus, Line, Scenario, verify
from ucbenders.audit.proof.reading import ProofError
from ucbenders.audit.proof.tree import proven_bound
from ucbenders.model.fingerprint import case_hash

CASES = {
    "hard": spur(WEAK),
    "priced": spur(replace(WEAK, overflow_price=33)),
    "reversed": spur(replace(WEAK, source="town", target="pocket")),
    "twins": spur(WEAK, plants=2),
    "pocket load": spur(WEAK, pocket_load=15),
    "contingency": spur(
        replace(WEAK, limit=None, emergency_limit=60),
        Line("strong", "town", "pocket", 3),
        lost=["strong"],
    ),
}


@cache
def solved(name):
    return certified(CASES[name], gap=1e-7)


@cache
def optimum(name):
    return milp_optimum(CASES[name])


def by_hand(case, town, exports, lines=()):
    """Return a certificate of one bound, with the same prices in each period."""
    prices = {
        "energy": [[town] * 3],
        "reserve": [],
        "lines": [[0, -1, period, price] for price in lines for period in range(3)],
        "exports": [[0, -1, period, *entry] for entry in exports for period in range(3)],
    }
    return {
        "case_hash": case_hash(case),
        "groups": [[k] for k in range(len(case.units))],
        "variables": [],
        "rows": [],
        "search": [["bound", {"prices": prices}], ["leaf"]],
    }


@pytest.mark.parametrize("name", CASES)
def test_the_optimum_behind_a_weak_spur_is_proven(name):
    result, certificate = solved(name)
    verdict = verify(CASES[name], result, certificate)
    assert verdict.holds, verdict.message
    assert verdict.proven_bound == pytest.approx(optimum(name), rel=1e-6)
    assert "exports" in {part for part, _, _ in slots(opened(certificate))}


@pytest.mark.parametrize("name", CASES)
def test_the_lagrangian_bound_alone_proves_it_where_the_spur_is_always_full(name):
    case = CASES[name]
    network = replace(case.network, buses=[Bus("town", [150] * 3), case.network.buses[1]])
    case = replace(case, network=network)
    result, certificate = certified(case, gap=1e-6)
    verdict, steps = verify(case, result, certificate), opened(certificate)["search"]
    assert verdict.holds, verdict.message
    assert verdict.proven_bound == pytest.approx(milp_optimum(case), rel=2e-6)
    assert "branch" not in [step[0] for step in steps]
    assert "exports" in steps[0][1]["prices"]


@pytest.mark.parametrize("name", CASES)
def test_an_altered_export_limit_never_proves_more_than_the_optimum(name):
    genuine, draws = opened(solved(name)[1]), random.Random(name)
    for _ in range(12):
        content = copy.deepcopy(genuine)
        entries = [holder[key] for _, holder, key in slots(content) if key == "exports"]
        alter({"exports": draws.choice(draws.choice(entries))}, draws, junk=draws.random() < 0.2)
        assert_sound(CASES[name], content, optimum(name))


def test_the_room_is_paid_only_to_a_plant_that_is_on():
    # At 30 per MW less 25, the plant earns nothing by running, and 25·60 just pays its fixed cost.
    case = CASES["hard"]
    assert proven_bound(case, by_hand(case, 30, [(25, [0])])) == pytest.approx(30 * 220)
    assert proven_bound(case, by_hand(case, 30, [(26, [0])])) == pytest.approx(30 * 220 - 3 * 60)


@pytest.mark.parametrize("groups", [[0, 0], [0, 1, 2]])
def test_a_repeated_group_or_one_that_does_not_load_the_line_adds_nothing(groups):
    case = CASES["priced"]
    plain = proven_bound(case, by_hand(case, 40, [(20, [0])]))
    assert proven_bound(case, by_hand(case, 40, [(20, groups)])) == plain


def test_export_and_plain_limits_together_count_up_to_the_overflow_price():
    case = CASES["priced"]
    capped = proven_bound(case, by_hand(case, 40, [(23, [0])], lines=[10]))
    assert proven_bound(case, by_hand(case, 40, [(30, [0]), (5, [0])], lines=[10])) == capped


def test_export_limits_are_refused_with_scenarios():
    futures = [Scenario("low", 0.5), Scenario("high", 0.5, bus_loads={"pocket": [50] * 3})]
    case = replace(CASES["hard"], scenarios=futures)
    with pytest.raises(ProofError, match="scenarios"):
        proven_bound(case, by_hand(case, 30, [(25, [0])]))
