"""`solve`: run a method, write its certificate, and explain an infeasibility."""

from __future__ import annotations

import logging
import math
import os
import time
from concurrent.futures import Executor
from dataclasses import asdict, replace

from ucbenders.benders.events import Callbacks
from ucbenders.benders.ledger import Ledger
from ucbenders.benders.options import DEFAULT_GAP, Request, Tuning
from ucbenders.benders.policy_registry import load_policies
from ucbenders.bnb.answers import PolicyError
from ucbenders.bnb.policies import Policies
from ucbenders.cuts.registry import StrategySpec, load_strategy
from ucbenders.dispatch.system import System
from ucbenders.dispatch.workers import Workers, workers_for
from ucbenders.explain import explain_infeasibility, obvious_conflicts
from ucbenders.formats.output import atomic_output, check_writable
from ucbenders.heuristics.warm_start import warm_start
from ucbenders.lagrangian.phase import LARGE
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError
from ucbenders.model.period_labels import all_with_labels
from ucbenders.model.result import Result, Status, StopReason
from ucbenders.model.schedule import Schedule
from ucbenders.solver.caveats import with_caveats
from ucbenders.solver.certificate import certificate_bytes
from ucbenders.solver.classic import solve_classic
from ucbenders.solver.convex_hull import check_can_be_priced, priced_after_search
from ucbenders.solver.interrupts import despite_interrupts
from ucbenders.solver.outcome import to_result
from ucbenders.solver.single_tree import solve_single_tree

logger = logging.getLogger("ucbenders")

EXPLANATION_SECONDS = 30.0
"""The most time spent on narrowing down why a case is infeasible."""

EXPLANATION_SHARE, LEAST_EXPLANATION = 1 / 30, 2.0
"""The verdict waits for the explanation. So that gets this share of the time limit, or so many
seconds. They are counted in work, so that it repeats."""

SLOW_MACHINE = 4
"""The clock itself ends an explanation after so many times its budget."""


def solve(
    case: Case,
    *,
    method: str = "auto",
    cuts: StrategySpec = None,
    policies: Policies | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    start: Result | Schedule | None = None,
    certificate: str | os.PathLike[str] | None = None,
    tuning: Tuning | None = None,
    callbacks: Callbacks | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    convex_hull_prices: bool = False,
) -> Result:
    """Find a checked schedule for `case`, and prove how far from the optimum it can be.

    The time limit and `KeyboardInterrupt` both return the best schedule so far with its true
    bound. Short of those, the same arguments give the same result.

    Parameters
    ----------
    method
        ``"auto"`` for the tuned single tree, or ``"classic"`` for the paper's loop.
    cuts
        The cut strategy: anything that `ucbenders.cuts.load_strategy` takes.
    policies
        Which cuts to keep, where to separate, what to branch on and which node is next.
    gap
        Stop once the bounds are this close, relative to the objective.
    time_limit
        In seconds.
    start
        An earlier result or schedule. It is repaired, or dropped, if it no longer fits.
    certificate
        Where to write the proof of the lower bound, for `ucbenders.verify`. If that fails after
        the search, the result is still returned: a note and a logged error say why.
    workers
        The number of local processes that dispatch scenarios. It does not change the result.
    executor
        Where to dispatch them instead, which may also be a Dask ``Client``. It stays open.
    convex_hull_prices
        Add `convex_hull` to a result that has a schedule. That comes after the search, and may
        take the time limit once more.
    """
    request = Request(
        method,
        cuts,
        gap,
        time_limit,
        start,
        certificate,
        tuning,
        callbacks,
        workers,
        executor,
        policies,
    )
    if convex_hull_prices and isinstance(case, Case):
        check_can_be_priced(case)
    result = with_caveats(search(case, request), is_chosen=cuts is not None)
    if convex_hull_prices and result.schedule:
        return priced_after_search(case, result, time_limit)
    return explained(case, result, time_limit)


def search(case: Case, request: Request) -> Result:
    """Solve `case`. Only an obvious infeasibility comes with its explanation."""
    if not isinstance(case, Case):
        raise TypeError(f"solve needs a Case, not {type(case).__name__}: see load_case")
    began = time.monotonic()
    with workers_for(case, request.workers, request.executor) as workers:
        return _search(case, request, began, workers)


def _search(case: Case, request: Request, began: float, workers: Workers | None) -> Result:
    certificate = request.certificate
    tuning, strategy = request.tuning or Tuning(), load_strategy(request.cuts)
    policies = load_policies(request.policies)
    if reason := strategy.why_not(case):
        raise InputError(
            f"the cut strategy {strategy.name} does not apply to {case.name}: {reason}"
        )
    if certificate is not None:
        check_writable(certificate)
    deadline = began + (math.inf if request.time_limit is None else request.time_limit)
    system, callbacks = System(case), request.callbacks or Callbacks()
    if system.is_stochastic and tuning.retention not in ("auto", "none", 0):
        raise InputError("retention cannot go with scenarios: the cuts carry all their outputs")
    ledger = Ledger(system, request.gap, began, deadline, tuning, callbacks, workers, policies)
    conflicts: list[str] = []
    try:
        conflicts = obvious_conflicts(case)
        if conflicts and certificate is None:  # sentences are no proof, so a certificate searches
            ledger.prove(math.inf, proof=None)
        ledger.checkpoint()
        if request.start is not None and not ledger.stopped:
            warm_start(ledger, request.start)
        if not ledger.stopped:
            method = solve_classic if request.method == "classic" else solve_single_tree
            method(ledger, strategy, keep_proof=certificate is not None)
        ended = StopReason.SEARCH_COMPLETE if ledger.is_closed else StopReason.NUMERICAL_TROUBLE
        stop_reason = ledger.stop_reason or ended
    except KeyboardInterrupt:
        stop_reason = StopReason.INTERRUPTED
    except PolicyError as error:
        raise InputError(str(error)) from None
    options = {
        "method": request.method,
        "cuts": strategy.name,
        **policies.names,
        "gap": request.gap,
        "time_limit": request.time_limit,
        "start": request.start is not None,
    }
    explanation = () if ledger.incumbent else all_with_labels(conflicts, case.period_labels)

    def finish(was_interrupted: bool) -> Result:
        failures = [] if certificate is None else _write_certificate(ledger, certificate)
        reason = StopReason.INTERRUPTED if was_interrupted else stop_reason
        result = to_result(ledger, reason, options | asdict(tuning))
        return replace(result, explanation=explanation, notes=(*result.notes, *failures))

    return despite_interrupts(finish)


def _write_certificate(ledger: Ledger, path: str | os.PathLike[str]) -> list[str]:
    """Return a note if that fails."""
    try:
        with atomic_output(path) as scratch:
            scratch.write_bytes(certificate_bytes(ledger.system, ledger.proven.proof))
    except InputError as error:
        logger.error("%s", error)
        return [f"there is no certificate: {error}"]
    return []


def is_interrupted(result: Result) -> bool:
    return result.stop_reason is StopReason.INTERRUPTED


def explained(case: Case, result: Result, time_limit: float | None) -> Result:
    """Narrow a proven infeasibility down to a few rules, by solving relaxed copies of `case`."""
    if result.status is not Status.INFEASIBLE or result.explanation or is_interrupted(result):
        return result
    left = math.inf if time_limit is None else time_limit - result.seconds
    budget = math.inf if time_limit is None else EXPLANATION_SHARE * time_limit
    budget = max(budget, LEAST_EXPLANATION)
    began, seconds = time.monotonic(), min(left, SLOW_MACHINE * budget, EXPLANATION_SECONDS)

    tuning = Tuning(root_prices=len(case.units) * case.periods >= LARGE)  # the copies cost nothing

    def is_infeasible(relaxed: Case) -> bool:
        limit = max(began + seconds - time.monotonic(), 0)
        trial = search(relaxed, Request(time_limit=limit, tuning=tuning))
        if is_interrupted(trial):
            raise KeyboardInterrupt
        return trial.status is Status.INFEASIBLE

    try:
        sentences = explain_infeasibility(case, is_infeasible, seconds, most_work=1000 * budget)
    except KeyboardInterrupt:
        return result
    explanation = all_with_labels(sentences, case.period_labels)
    return replace(
        result, explanation=explanation, seconds=result.seconds + time.monotonic() - began
    )
