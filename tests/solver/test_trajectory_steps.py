"""With scenarios, a cut knows that a unit which has just started cannot give its full output."""

import copy

import numpy as np
import pytest

from tests.support.cases.uncertain import windy_day
from tests.support.certificates import opened
from tests.support.oracle import milp_optimum
from tests.support.proving import assert_proves
from tests.support.solving import certified
from ucbenders.audit.proof.reading import ProofError
from ucbenders.audit.proof.tree import proven_bound
from ucbenders.dispatch.point import Point
from ucbenders.dispatch.system import System


def test_the_steps_of_a_unit_fit_inside_its_minimum_time():
    assert System(windy_day()).steps.lengths.tolist() == [[2, 2], [2, 2], [2, 2], [0, 0]]


def test_a_unit_loses_what_its_ramp_cannot_reach_after_a_start_and_before_a_stop():
    system = System(windy_day())
    on = np.zeros((4, 10))
    on[2, 1:9] = 1  # 25 MW at either end, and 25 MW more with each period
    roles = system.fleet.roles(Point.from_commitment(on, system.fleet.initially_on))
    lost = system.steps.lost_widths(system.fleet, roles).sum(axis=0)
    assert lost[2].tolist() == [0, 0, 50, 25, 0, 0, 25, 50, 0, 0]
    assert system.steps.lost_top(system.fleet, roles)[2].tolist() == [0, 0, 50, 25, *[0] * 6]


@pytest.mark.parametrize(
    ("seed", "rule", "method"),
    [(0, "deliverable", "auto"), (1, "capacity", "auto"), (2, "recoverable", "classic")],
)
def test_the_optimum_equals_the_extensive_milp(seed, rule, method):
    case = windy_day(3, seed, reserve_rule=rule)
    assert_proves(case, milp_optimum(case), method=method)


def test_the_proof_needs_the_steps_and_refuses_more_than_fit():
    case = windy_day(3)
    result, certificate = certified(case, gap=1e-6)
    content = opened(certificate)

    def with_steps(steps):
        changed = copy.deepcopy(content)
        for kind, *details in changed["search"]:
            if kind == "bound" and "scenario_prices" in details[0]:
                details[0]["trajectory_steps"] = steps
        return changed

    assert proven_bound(case, with_steps([])) < result.lower_bound - 1
    for steps in ([[1, 3, 2]], [[3, 1, 0]]):
        with pytest.raises(ProofError, match="uses a trajectory"):
            proven_bound(case, with_steps(steps))
