"""A master of a few scenarios holds each one's side and slack, and its proofs say so truly."""

import copy
import random

import numpy as np
import pytest

from tests.support.cases.roundings import base, peaker
from tests.support.certificates import opened
from tests.support.oracle import milp_optimum
from tests.support.solving import certified, unit
from tests.support.tampering import alter, assert_sound
from ucbenders import Case, Constraint, Scenario, Storage, Term, Tuning, verify
from ucbenders.audit.proof.reading import ProofError
from ucbenders.audit.proof.tree import proven_bound
from ucbenders.cuts.cut_maker import CutMaker
from ucbenders.dispatch.point import Point
from ucbenders.dispatch.subproblem import Subproblem
from ucbenders.dispatch.system import System
from ucbenders.master import recourse
from ucbenders.master.cut_rows import cut_rows
from ucbenders.master.master import Master

ROOT_ALONE = Tuning(root_prices=False, node_limit=1)
HOT_OR_MILD = [Scenario("mild", 3, demand=[80]), Scenario("hot", 1, demand=[110])]

# In each, the relaxation would pay for only a tenth of the peaker.
SHEDDING = {
    "alone": Case([base(), peaker()], [80], shed_price=5000, scenarios=HOT_OR_MILD),
    "beside an empty store": Case(
        [base(), peaker()],
        [80],
        shed_price=5000,
        scenarios=HOT_OR_MILD,
        storage=[Storage("empty", level_max=50, charge_max=0, discharge_max=50)],
    ),
}

DAY = [60, 70, 120, 150, 140, 90, 130, 150]
TIED = Case(
    [unit("coal", 10, 0, 100, must_run=True), unit("gas", 40, 10, 90, 300)],
    DAY,
    storage=[Storage("battery", level_max=60, charge_max=30, discharge_max=30)],
    constraints=[Constraint("cap", [Term("coal", power=1)], maximum=700, price=20)],
    scenarios=[Scenario("low", demand=[each - 20 for each in DAY]), Scenario("high")],
)


def root_of(case):
    result, certificate = certified(case, gap=1e-7, tuning=ROOT_ALONE)
    assert verify(case, result, certificate).holds
    content = opened(certificate)
    return content | {"search": [content["search"][0], ["leaf"]]}


@pytest.mark.parametrize("name", SHEDDING)
def test_the_root_pays_for_the_whole_unit_that_one_scenario_needs(name):
    content = root_of(SHEDDING[name])
    assert proven_bound(SHEDDING[name], content) == pytest.approx(milp_optimum(SHEDDING[name]))
    assert {row["scenario"] for row in content["rows"] if row["slack"][0]} == {1}


@pytest.mark.parametrize("name", SHEDDING)
def test_an_altered_rounding_of_one_scenario_never_proves_more_than_the_optimum(name):
    case, draws = SHEDDING[name], random.Random(name)
    genuine, optimum = root_of(case), milp_optimum(case)
    for _ in range(200):
        content = copy.deepcopy(genuine)
        alter({"rows": content["rows"], "search": content["search"]}, draws, junk=False)
        assert_sound(case, content, optimum)


def test_one_scenario_s_slack_needs_that_scenario_s_own_prices():
    case = SHEDDING["alone"]
    content = root_of(case)
    bound = content["search"][0][1]
    bound["prices"] = bound.pop("scenario_prices")[0]
    with pytest.raises(ProofError, match="one scenario's slack"):
        proven_bound(case, content)


def test_a_cut_that_a_store_ties_together_becomes_a_row_for_each_period():
    system = System(TIED)
    master, maker = Master(system, None, holds_recourse=True), CutMaker(system)
    point = Point.from_commitment(np.ones((2, len(DAY))), system.fleet.initially_on)
    (cut,) = maker.cuts(Subproblem(system).solve(point).multipliers, [1], split=True)
    rows = cut_rows(master, cut, maker.bound, tolerance=1e-6)
    assert len(cut.periods) == len(DAY)
    assert [row.origin.periods for row in rows] == [[period] for period in range(len(DAY))]


@pytest.mark.parametrize("cuts", ["price", "classical", "pareto"])
def test_any_strategy_s_lifted_cuts_are_certified(cuts):
    result, certificate = certified(TIED, gap=1e-7, cuts=cuts)
    assert verify(TIED, result, certificate).proven_bound == pytest.approx(milp_optimum(TIED))


def test_only_a_few_scenarios_are_held(monkeypatch):
    assert recourse.recourse_fits(System(TIED))
    assert not recourse.recourse_fits(System(Case(TIED.units, DAY, storage=TIED.storage)))
    monkeypatch.setattr(recourse, "MOST_SIZE", 10)
    assert not recourse.recourse_fits(System(TIED))
