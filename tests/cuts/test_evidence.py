"""What a strategy is shown, and what it can build from that."""

import ast
import inspect
import math
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from tests.support.cases.cuts import PLAIN, SURE, UNCERTAIN, evidence
from tests.support.solving import proven
from ucbenders import Case, cuts, solve
from ucbenders.cuts import InvalidCutError, add_cuts
from ucbenders.cuts.registry import SHIPPED
from ucbenders.testing import enumerate_optimum

ALL_ON = np.ones((3, 2))

MODULES = {place.partition(":")[0] for place in SHIPPED.values()} | {"ordinary", "penalties"}
HELPERS = {"Array", "INTEGRALITY", "ON", "solve_milp", "within"}
"""A type, two constants, the public MILP solver and a check on parameters: none is the engine's."""


@pytest.mark.parametrize("module", sorted(MODULES))
def test_a_shipped_strategy_uses_nothing_that_a_plug_in_cannot(module):
    tree = ast.parse(inspect.getsource(import_module(f"ucbenders.cuts.{module}")))
    peers = {f"ucbenders.cuts.{name}" for name in (*MODULES, "states")}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
            assert node.attr.startswith("__") or ast.unparse(node.value) == "self"
        if isinstance(node, ast.keyword):
            assert not (node.arg or "").startswith("_")
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ucbenders"):
            names = {alias.name for alias in node.names}
            assert node.module in peers or names <= {*cuts.__all__, *HELPERS}


def test_a_strategy_sees_how_the_solve_goes():
    shown = []

    def watch(evidence):
        shown.append(evidence)
        return evidence.cuts(evidence.dispatch.multipliers)

    result = solve(replace(SURE, demand=[75, 165, 125]), cuts=watch, gap=1e-7, tuning=PLAIN)
    first, last = shown[0], shown[-1]
    assert [each.round for each in shown] == list(range(len(shown)))
    assert all(each.lower_bound <= result.objective <= each.upper_bound + 1e-6 for each in shown)
    assert first.depth == 0 < max(each.depth for each in shown)
    assert all((each.incumbent is None) == (each.upper_bound == math.inf) for each in shown)
    assert last.solve(last.incumbent).cost == pytest.approx(last.upper_bound)  # starts are free

    assert len(first.pool.age) < len(last.pool.age)
    assert last.pool.age.max() > 0
    made = [pair for pair in zip(last.pool.cuts, last.pool.slack, strict=True) if pair[0]]
    assert [slack for _, slack in made] == pytest.approx(
        [-last.violation(cut) for cut, _ in made], abs=1e-6
    )
    with pytest.raises(ValueError, match="read-only"):
        last.pool.age[0] = 0


@pytest.mark.parametrize("scenario", range(3))
def test_the_program_is_the_dispatch_of_its_scenario(scenario):
    shown = evidence(UNCERTAIN, ALL_ON - [[0], [1], [0]])
    program, own = shown.program(scenario), shown.dispatch.scenarios[scenario]
    values, duals = program.solve()
    assert program.cost @ values + program.curvature @ values**2 == pytest.approx(own.cost)
    (cut,) = shown.cuts(program.multipliers(duals), split=False, groups=[[scenario]])
    assert cut.value(shown.point) == pytest.approx(shown.weights[scenario] * own.cost)

    program.cost[:] = 0
    assert shown.program(scenario).cost.any()


def test_a_program_with_no_solution_says_so():
    assert evidence(Case(SURE.units, [300, 300]), ALL_ON).program().solve() is None


def test_the_mean_of_some_scenarios_is_dispatched_as_a_case_of_its_own():
    mean = evidence(UNCERTAIN, ALL_ON).solve_mean([0, 2])
    demand = np.average([[85, 120], [110, 215]], axis=0, weights=[3, 4]).tolist()
    assert mean.cost == pytest.approx(evidence(replace(SURE, demand=demand), ALL_ON).dispatch.cost)


def odd_and_even_periods(evidence):
    """Add the cuts up by the parity of their period, in two sets of scenarios."""
    for group in ([0, 2], [1]):
        made = evidence.cuts(evidence.dispatch.multipliers, groups=[group])
        for parity in (0, 1):
            yield add_cuts(cut for cut in made if cut.periods[0] % 2 == parity)


def test_cuts_added_over_any_periods_and_scenarios_are_certified():
    scenarios = [replace(own, demand=[*own.demand, 99]) for own in UNCERTAIN.scenarios]
    units = [replace(unit, ramp_up=None, ramp_down=None) for unit in SURE.units]
    case = Case(units, [75, 165, 99], shed_price=60, surplus_price=9, scenarios=scenarios)
    result = proven(case, cuts=odd_and_even_periods, tuning=PLAIN)
    assert result.objective == pytest.approx(enumerate_optimum(case))
    assert result.statistics["fallback_cuts"] == 0


def test_cuts_that_would_count_a_cost_twice_do_not_add_up():
    shown = evidence(UNCERTAIN, ALL_ON)
    made = shown.cuts(shown.marginal_prices(), groups=[[0, 1], [1, 2]])
    with pytest.raises(InvalidCutError, match="each period once in each scenario"):
        add_cuts(made)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda e, _: e.program(3), "scenarios from 0 to 2"),
        (lambda e, _: e.solve_mean([]), "scenarios from 0 to 2"),
        (lambda e, c: e.disjunctive_cut(c[0].coefficients, [0], c[:1]), "2 cases, not 1"),
        (lambda e, c: e.disjunctive_cut(c[0].coefficients, [0], c[:2]), "on one period"),
        (lambda e, c: e.disjunctive_cut(c[0].coefficients, [3], c[:1] * 2), "different units"),
        (lambda e, c: e.disjunctive_cut(c[0].on, [0], c[:1] * 2), "must have shape"),
    ],
)
def test_an_argument_that_does_not_fit_is_refused_with_the_cause(call, cause):
    shown = evidence(UNCERTAIN, ALL_ON)
    with pytest.raises(InvalidCutError, match=cause):
        call(shown, shown.cuts(shown.marginal_prices()))
