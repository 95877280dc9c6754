"""The shipped strategies: valid everywhere, and as strong as they claim where they are made."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from tests.support.cases.cuts import PLAIN, SURE, UNCERTAIN
from tests.support.solving import proven
from tests.support.trials import trials
from ucbenders.cuts import Point, load_strategy
from ucbenders.cuts.registry import SHIPPED
from ucbenders.dispatch.subproblem import Subproblem
from ucbenders.testing import check_strategy, enumerate_optimum
from ucbenders.testing.asking import evidence_at

TIGHT = ["classical", "per-period", "price", "pareto"]


def cuts_at(trial, name):
    return list(load_strategy(name)(evidence_at(Subproblem(trial.system), trial.point)))


def best_estimate(cuts, point, periods):
    """Return the highest sum of optimality cuts that cover the horizon end to end."""
    best = [0.0] + [-np.inf] * periods
    for cut in sorted(cuts, key=lambda cut: cut.periods.start):
        if not cut.feasibility:
            reached = best[cut.periods.start] + cut.value(point)
            best[cut.periods.stop] = max(best[cut.periods.stop], reached)
    return best[-1]


@pytest.mark.parametrize("name", SHIPPED)
def test_no_cut_removes_or_overprices_a_commitment(name):
    assert check_strategy(name, examples=16, scenarios=True) > 0


@pytest.mark.parametrize("method", ["auto", "classic"])
@pytest.mark.parametrize("name", SHIPPED)
def test_each_strategy_proves_the_optimum_over_scenarios(name, method):
    result = proven(UNCERTAIN, cuts=name, method=method, tuning=PLAIN)
    assert result.objective == pytest.approx(enumerate_optimum(UNCERTAIN))
    assert result.statistics["fallback_cuts"] == 0 or name == "conflict"


@pytest.mark.parametrize("retention", ["none", 1.0])
def test_integer_l_shaped_cuts_alone_prove_the_optimum(retention):
    case = replace(SURE, units=SURE.units[:2])
    result = proven(
        case, cuts="integer-l-shaped(alone=True)", tuning=replace(PLAIN, retention=retention)
    )
    assert result.objective == pytest.approx(enumerate_optimum(case))
    assert result.statistics["cuts_kept"] > 0


@settings(max_examples=40)
@given(trials())
def test_optimality_cuts_are_tight_and_feasibility_cuts_remove_their_point(trial):
    if trial.cost is None:
        for name in [*TIGHT, "core-point", "conflict"]:
            cuts = cuts_at(trial, name)
            assert any(cut.feasibility and cut.value(trial.point) > 0 for cut in cuts), name
    else:
        for name in [*TIGHT, "core-point"]:
            estimate = best_estimate(cuts_at(trial, name), trial.point, trial.system.periods)
            assert estimate == pytest.approx(trial.cost, rel=1e-6, abs=1e-4), name


@settings(max_examples=25)
@given(trials(infeasible=False).filter(lambda trial: trial.cost is not None))
def test_price_cuts_are_at_least_as_high_as_the_classical_one_elsewhere(trial):
    fleet, random = trial.system.fleet, np.random.default_rng(0)
    price, classical = cuts_at(trial, "price"), cuts_at(trial, "classical")
    for on in random.integers(2, size=(5, *trial.point.on.shape)):
        other = Point.from_commitment(1.0 * on, fleet.initially_on)
        weaker = best_estimate(classical, other, fleet.periods)
        assert best_estimate(price, other, fleet.periods) >= weaker - 1e-6
