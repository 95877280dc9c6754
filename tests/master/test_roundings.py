"""Roundings beside stores, links and side constraints: what they prove, and that it is true."""

import copy
import random

import pytest

from tests.support.certificates import opened
from tests.support.oracle import milp_optimum
from tests.support.solving import certified, unit
from tests.support.tampering import alter, assert_sound
from ucbenders import (
    Bus,
    Case,
    Constraint,
    Link,
    Network,
    Scenario,
    Storage,
    Term,
    Tuning,
    verify,
)
from ucbenders.audit.proof.reading import ProofError
from ucbenders.audit.proof.tree import proven_bound

ROOT_ALONE = Tuning(root_prices=False, node_limit=1)
BASE, PEAKER = unit("base", 10, must_run=True), unit("peaker", 10, fixed=1000)
EMPTY_STORE = Storage("s", level_max=50, charge_max=0, discharge_max=50)
AT_LEAST_30_MW_ON = Constraint("spare", [Term("peaker", on=100)], each_period=True, minimum=30)

# In each, the relaxation would pay for only a part of the peaker.
CASES = {
    "beside an empty store": Case([BASE, PEAKER], [110], storage=[EMPTY_STORE]),
    "beside a dear link, with free surplus": Case(
        [unit("base", 10, must_run=True, bus="A"), unit("peaker", 10, fixed=1000, bus="B")],
        network=Network(
            [Bus("A", [10]), Bus("B", [10])],
            [],
            links=[Link("cable", "A", "B", flow_max=50, cost=500)],
        ),
        shed_price=5000,
        surplus_price=0,
    ),
    "of a constraint": Case([BASE, PEAKER], [50, 50], constraints=[AT_LEAST_30_MW_ON]),
    "of a constraint on a sum": Case(
        [BASE, PEAKER],
        [50, 50],
        constraints=[Constraint("x", [Term("peaker", power=1)], minimum=10)],
    ),
    "of a constraint, with scenarios": Case(
        [BASE, PEAKER],
        [50, 50],
        constraints=[AT_LEAST_30_MW_ON],
        scenarios=[Scenario("low", demand=[40, 40]), Scenario("high")],
    ),
}


def root_of(name):
    result, certificate = certified(CASES[name], gap=1e-7, tuning=ROOT_ALONE)
    assert verify(CASES[name], result, certificate).holds
    return opened(certificate)


@pytest.mark.parametrize("name", CASES)
def test_the_root_pays_for_the_whole_unit_and_the_checker_derives_that(name):
    content, optimum = root_of(name), milp_optimum(CASES[name])
    assert "branch" not in [step[0] for step in content["search"]]
    assert proven_bound(CASES[name], content) == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_an_altered_rounding_never_proves_more_than_the_optimum(name):
    genuine, optimum, draws = root_of(name), milp_optimum(CASES[name]), random.Random(name)
    for _ in range(100):
        content = copy.deepcopy(genuine)
        alter({"rows": content["rows"]}, draws, junk=draws.random() < 0.2)
        assert_sound(CASES[name], content, optimum)


def test_the_bound_beside_a_store_needs_the_store_to_be_kept():
    name = "beside an empty store"
    content = root_of(name)
    for row in content["rows"]:
        assert ["discharge", 0, 0] in row.pop("kept")
    assert proven_bound(CASES[name], content) < milp_optimum(CASES[name]) - 500


def test_only_what_a_store_or_a_link_has_can_be_kept():
    name = "beside an empty store"
    content = root_of(name)
    content["rows"][0]["kept"] = [["discharge", 1, 0]]
    with pytest.raises(ProofError, match="no store or link has"):
        proven_bound(CASES[name], content)


def test_the_lagrangian_dualises_a_rounding_that_keeps_a_store():
    slow = unit("base", 10, must_run=True, ramp_up=5, initial_status=1, initial_power=95)
    case = Case([slow, PEAKER], [110, 110], storage=[EMPTY_STORE])
    result, certificate = certified(case, gap=1e-3)
    assert result.bound_source == "prices"
    assert verify(case, result, certificate).proven_bound > 0.999 * milp_optimum(case)
    assert all("kept" in row for row in opened(certificate)["rows"])
