"""What can be wrong with a solve, judged so that it holds at the numerical edges too.

The checker passes a schedule that misses a rule by 1e-5 MW. So where a case is that close to an
edge, two answers are right: the exact one, and a cheaper schedule that uses the tolerance. A
bound above the cost of an exactly feasible schedule is never right, nor is a failing proof.
"""

import math
import tempfile
from pathlib import Path

from tests.support.oracle import tolerant_cost
from ucbenders import Status, StopReason, solve, verify
from ucbenders.testing.scaling import normalised

# Relative: what the LPs of the solver and of the oracle may leave between two equal costs.
COST_ACCURACY = 1e-6
# At an ordinary scale, a cost nearer to zero is a difference of terms at least this large.
SMALLEST_COST = 100


def certified_solve(case, **options):
    """Return the result, and the verdict on it and its certificate."""
    with tempfile.TemporaryDirectory() as folder:
        certificate = Path(folder) / "proof"
        result = solve(case, certificate=certificate, **options)
        return result, verify(case, result, certificate)


def cost_slack(case, *costs):
    """By how much money two costs of `case`, of about this size, may differ and be equal."""
    _, _, money = normalised(case)
    sizes = [abs(cost) for cost in costs if cost is not None and math.isfinite(cost)]
    return COST_ACCURACY * max([SMALLEST_COST / money, *sizes])


def faults(case, result, verdict, interval):
    """Yield a sentence for each fault, given an `interval` that holds the exact optimum."""
    yield from _wrong_proof(case, result, verdict)
    yield from _wrong_bounds(case, result, verdict, interval.cost)
    yield from _wrong_cost(case, result, interval.bound)
    yield from _wrong_status(case, result)


def _wrong_proof(case, result, verdict):
    if not verdict.holds:
        yield f"{verdict.failed_step} not verified: {verdict.message}"
        return
    # `verify` also has an absolute tolerance, which says little where costs are tiny.
    claimed, proven = result.lower_bound, verdict.proven_bound
    if None not in (claimed, proven) and claimed > proven + cost_slack(case, claimed):
        yield f"bound not proven: {claimed:.12g} is claimed, {proven:.12g} proven"


def _wrong_bounds(case, result, verdict, known_cost):
    if result.status is Status.INFEASIBLE and known_cost < math.inf:
        yield f"called infeasible: the oracle has a schedule at {known_cost:.12g}"
        return
    bounds = [result.lower_bound, verdict.proven_bound]
    bounds += [step.lower_bound for step in result.history]
    highest = max((bound for bound in bounds if bound is not None), default=-math.inf)
    if highest > known_cost + cost_slack(case, known_cost):
        yield f"bound too high: {highest:.12g}, above the oracle's cost of {known_cost:.12g}"


def _wrong_cost(case, result, known_bound):
    if result.schedule is None:
        return
    most = result.objective + cost_slack(case, result.objective)
    if most >= known_bound or most >= tolerant_cost(case, result.commitment):
        return
    if known_bound == math.inf:
        yield "called feasible: the oracle finds no schedule, even within the tolerance"
    else:
        yield f"cost too low: {result.objective:.12g}, below the oracle's {known_bound:.12g}"


def _wrong_status(case, result):
    has_ended = result.stop_reason in (StopReason.SEARCH_COMPLETE, StopReason.GAP_REACHED)
    if has_ended and result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        yield f"gap left open: {result.stop_reason}, but {result.status} at a gap of {result.gap}"
    if result.status is Status.OPTIMAL:
        allowed = result.options["gap"] * abs(result.objective) + cost_slack(case, result.objective)
        if result.objective - result.lower_bound > allowed:
            yield f"called optimal: {result.objective:.12g}, with {result.lower_bound:.12g} proven"
