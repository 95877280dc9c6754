"""The conformance check catches planted faults, and shrinks them to a case one can read."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, settings

from tests.support.effort import SLOW
from ucbenders import InputError, Policies
from ucbenders.cuts import Cut, InvalidCutError
from ucbenders.testing import ConformanceError, check_strategy, conformance, dispatch_cost, systems


def correct(evidence):
    return evidence.cuts(evidence.dispatch.multipliers)


def flipped_sign(evidence):
    return [replace(cut, on=-cut.on) for cut in correct(evidence)]


def dropped_ramp_term(evidence):
    """Forget the multiplier times the ramp-up limit, which each unit that ran before is owed."""
    limits = np.array([[unit.ramp_up or 0] for unit in evidence.units])
    for cut in correct(evidence):
        owed = (cut.multipliers.ramp_up * limits)[:, cut.periods]
        yield replace(cut, on=cut.on + owed, first=cut.first - owed)


def equation_28_as_printed(evidence):
    """The paper's cut without ramps. As printed, it lacks each multiplier times Q̄."""
    dispatch, units = evidence.dispatch, evidence.units
    if not (dispatch.feasible and evidence.whole):
        return
    a, b, c, low, high = np.array(
        [[unit.cost.a, unit.cost.b, unit.cost.c, unit.p_min, unit.p_max] for unit in units]
    ).T[..., None]
    above = dispatch.power - low * evidence.point.on
    price, slope = dispatch.multipliers.energy[0], b + 2 * c * low
    rent = (price - slope - 2 * c * above).clip(0)
    yield Cut(
        periods=range(evidence.case.periods),
        constant=(slope * above + c * above**2).sum() + price @ evidence.case.demand,
        on=a + b * low + c * low**2 - rent * (high - low) - price * low,
    )


@pytest.mark.parametrize(
    ("strategy", "cases", "most_cells"),
    [
        (flipped_sign, None, 2),
        pytest.param(dropped_ramp_term, None, 6, marks=SLOW),
        (equation_28_as_printed, systems(others=False, quadratic_costs=True), 1),
    ],
)
def test_a_planted_fault_is_caught_and_shrunk(strategy, cases, most_cells):
    with pytest.raises(ConformanceError) as caught:
        check_strategy(strategy, cases=cases)
    case, commitment = caught.value.case, caught.value.commitment
    assert len(case.units) * case.periods <= most_cells
    assert not (case.network or case.reserves or case.renewables)
    assert dispatch_cost(case, commitment) is not None
    assert str(commitment) in str(caught.value)


def test_a_strategy_that_makes_no_cuts_does_not_pass():
    with pytest.raises(InputError, match="made no cut"):
        check_strategy(lambda evidence: [], examples=5)


def test_a_malformed_cut_does_not_pass():
    with pytest.raises(InvalidCutError, match="must return cuts"):
        check_strategy(lambda evidence: [None], examples=1)


def forgets_the_weights(evidence):
    for scenario, weight in enumerate(evidence.weights):
        for cut in evidence.cuts(evidence.marginal_prices(), groups=[[scenario]]):
            on, first, last, single = cut.coefficients / weight
            constant = cut.constant / weight
            yield replace(cut, constant=constant, on=on, first=first, last=last, single=single)


def test_a_fault_that_only_scenarios_show_is_caught():
    cases = systems(max_units=1, max_periods=1, others=False, scenarios=True)
    with pytest.raises(ConformanceError, match="of scenarios"):
        check_strategy(forgets_the_weights, cases=cases)


def test_a_strategy_that_fails_only_on_scenarios_passes_with_a_warning(monkeypatch, caplog):
    unshrunk = {"phases": [Phase.generate]}  # shrinking would take half a minute
    monkeypatch.setattr(conformance, "settings", lambda **given: settings(**given | unshrunk))

    def deterministic(evidence):
        (_,) = evidence.weights
        return correct(evidence)

    assert check_strategy(deterministic, examples=16)
    assert "refuse them in `why_not`" in caplog.text
    with pytest.raises(ValueError, match="refuse them in `why_not`"):
        check_strategy(deterministic, examples=16, scenarios=True)


def test_policies_are_checked_in_whole_solves():
    policies = Policies("keep-all", "in-out", "most-fractional", "depth-first")
    assert check_strategy(policies=policies, examples=12) > 0


def test_a_policy_with_an_unusable_answer_does_not_pass():
    with pytest.raises(InputError, match="the branch policy <lambda> must give a position"):
        check_strategy(policies=Policies(branch=lambda candidates: -1))


def test_a_policy_that_is_never_asked_does_not_pass():
    cases = systems(max_units=1, max_periods=1, others=False)
    with pytest.raises(InputError, match="the branch policy was never asked"):
        check_strategy(policies=Policies(branch="strong"), cases=cases, examples=4)
