"""However its scenario parts are altered, a certificate is refused or proves only what is true."""

import copy
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cases.proofs import lumpy, uncertain_ring
from tests.support.certificates import opened
from tests.support.oracle import milp_optimum
from tests.support.solving import certified
from tests.support.tampering import alter, assert_sound, randoms
from ucbenders import Scenario
from ucbenders.audit.proof.reading import ProofError
from ucbenders.audit.proof.tree import proven_bound
from ucbenders.model.fingerprint import case_hash


@cache
def specimens():
    """Return cases with their optimum and the content of a genuine certificate."""
    solves = [(uncertain_ring(), "auto"), (lumpy(), "auto"), (lumpy(), "classic")]
    return [
        (case, milp_optimum(case), opened(certified(case, gap=1e-7, method=method)[1]))
        for case, method in solves
    ]


@pytest.fixture(params=range(3))
def specimen(request):
    case, optimum, content = specimens()[request.param]
    return case, optimum, copy.deepcopy(content)


def price_lists(content):
    """Return, for each bound that has them, the list of prices by scenario."""
    records = [step[1] for step in content["search"] if step[0] == "bound"]
    return [record["scenario_prices"] for record in records if "scenario_prices" in record]


def scenario_rows(content):
    return [row for row in content["rows"] if "scenario" in row]


def test_a_genuine_certificate_proves_the_optimum_with_prices_by_scenario(specimen):
    case, optimum, content = specimen
    assert price_lists(content)
    assert proven_bound(case, content) == pytest.approx(optimum, rel=1e-6)


def test_scenarios_prove_the_same_in_batches(specimen, monkeypatch):
    case, _, content = specimen
    whole = proven_bound(case, content)
    monkeypatch.setattr("ucbenders.audit.proof.futures.BATCH", 2)
    assert proven_bound(case, content) == whole


def test_prices_given_to_the_wrong_scenarios_prove_less(specimen):
    case, optimum, content = specimen
    for prices in price_lists(content):
        prices.reverse()
    assert proven_bound(case, content) < optimum - 1


@pytest.mark.parametrize("factor", [0, 1.5])
def test_scaled_prices_of_one_scenario_prove_less(specimen, factor):
    case, optimum, content = specimen
    for first, *_ in price_lists(content):
        first["energy"] = [[factor * price for price in island] for island in first["energy"]]
    assert proven_bound(case, content) < optimum - 1


@pytest.mark.parametrize("change", [list.pop, lambda prices: prices.append(prices[0])])
def test_a_scenario_too_few_or_too_many_is_refused(specimen, change):
    case, _, content = specimen
    change(price_lists(content)[0])
    with pytest.raises(ProofError, match=r"it prices . scenarios, not"):
        proven_bound(case, content)


def test_a_row_moved_to_another_scenario_proves_no_more(specimen):
    case, optimum, content = specimen
    assert scenario_rows(content)
    for other in range(len(case.scenarios)):
        for row in scenario_rows(content):
            row["scenario"] = other
        assert_sound(case, content, optimum)


@pytest.mark.parametrize("scenario", [-1, 3, 0.5, "peak"])
def test_a_row_of_a_scenario_that_does_not_exist_is_refused(scenario):
    case, _, content = copy.deepcopy(specimens()[1])
    for row in scenario_rows(content):
        row["scenario"] = scenario
    with pytest.raises(ProofError):
        proven_bound(case, content)


def cheaper_variants(case):
    first, second, *rest = case.scenarios
    yield replace(case, scenarios=[first, replace(second, weight=second.weight / 50), *rest])
    yield replace(case, scenarios=[first, *rest])
    yield replace(case, scenarios=[first, Scenario("mild", 1, first.demand), *rest])


def test_a_certificate_holds_for_no_case_with_other_weights_or_scenarios(specimen):
    case, optimum, content = specimen
    for other in cheaper_variants(case):
        with pytest.raises(ProofError, match="another case"):
            proven_bound(other, content)
        cheaper = milp_optimum(other)
        assert cheaper < optimum - 1
        assert_sound(other, content | {"case_hash": case_hash(other)}, cheaper)


@settings(max_examples=100)
@given(randoms, st.integers(1, 3), st.booleans())
def test_an_altered_certificate_never_proves_more_than_the_optimum(random, changes, junk):
    case, optimum, content = random.choice(specimens())
    content = copy.deepcopy(content)
    for _ in range(changes):
        alter(content, random, junk)
    assert_sound(case, content, optimum)
