"""`solve`: check the options, run a method, and turn the ledger into a result."""

from __future__ import annotations

import math
import os
import platform
import time
from dataclasses import asdict, replace
from importlib.metadata import version
from numbers import Real
from typing import Any

from ucbenders import __version__
from ucbenders.benders.certificate import certificate_bytes
from ucbenders.benders.classic import solve_classic
from ucbenders.benders.events import Callbacks
from ucbenders.benders.infeasibility import explain_infeasibility, obvious_conflicts
from ucbenders.benders.ledger import Ledger, Stop
from ucbenders.benders.options import METHODS, Tuning
from ucbenders.benders.settlement import settle
from ucbenders.benders.single_tree import solve_single_tree
from ucbenders.benders.warm_start import warm_start
from ucbenders.cuts.registry import Combination, StrategySpec, load_strategy
from ucbenders.dispatch.system import System
from ucbenders.formats.output import atomic_output, check_writable
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError
from ucbenders.model.fingerprint import case_hash
from ucbenders.model.result import Result, Status, StopReason, relative_gap
from ucbenders.model.schedule import Schedule

EXPLANATION_SECONDS = 30.0
"""The most time spent on narrowing down why a case is infeasible."""

COMPLETE_GAP = 1e-6
"""A complete search is optimal if the LPs' own tolerances left no more than this gap."""


def solve(
    case: Case,
    *,
    method: str = "auto",
    cuts: StrategySpec = None,
    gap: float = 1e-3,
    time_limit: float | None = None,
    start: Result | Schedule | None = None,
    certificate: str | os.PathLike[str] | None = None,
    tuning: Tuning | None = None,
    callbacks: Callbacks | None = None,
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
    gap
        Stop once the bounds are this close, relative to the objective.
    time_limit
        In seconds.
    start
        An earlier result or schedule. It is repaired, or dropped, if it no longer fits.
    certificate
        Where to write the proof of the lower bound, for `ucbenders.verify`.
    """
    began = time.monotonic()
    _check_options(case, method, gap, time_limit)
    tuning, strategy = tuning or Tuning(), load_strategy(cuts)
    if reason := strategy.why_not(case):
        raise InputError(
            f"the cut strategy {strategy.name} does not apply to {case.name}: {reason}"
        )
    options = {"method": method, "cuts": strategy.name, "gap": gap, "time_limit": time_limit}
    deadline = began + (math.inf if time_limit is None else time_limit)
    ledger = Ledger(System(case), gap, began, deadline, tuning, callbacks or Callbacks())
    if certificate is not None:
        check_writable(certificate)
    explanation: list[str] = []
    try:
        explanation = obvious_conflicts(case)
        if explanation and certificate is None:
            ledger.prove(math.inf, proof=None)
        stop_reason = _search(ledger, method, strategy, start, certificate is not None)
        if ledger.lower_bound == math.inf and not explanation:
            explanation = _explain(ledger)
    except KeyboardInterrupt:
        stop_reason = StopReason.INTERRUPTED
    if certificate is not None:
        with atomic_output(certificate) as path:
            path.write_bytes(certificate_bytes(ledger.system, ledger.proven.proof))
    result = _result(ledger, stop_reason, options | asdict(tuning) | {"start": start is not None})
    return result if ledger.best else replace(result, explanation=tuple(explanation))


def _search(
    ledger: Ledger,
    method: str,
    strategy: Combination,
    start: Result | Schedule | None,
    keep_proof: bool,
) -> StopReason:
    try:
        ledger.checkpoint()
        if start is not None:
            warm_start(ledger, start)
        (solve_classic if method == "classic" else solve_single_tree)(ledger, strategy, keep_proof)
    except Stop as stop:
        return stop.reason
    return StopReason.SEARCH_COMPLETE


def _explain(ledger: Ledger) -> list[str]:
    """Narrow a proven infeasibility down to a few rules, by solving relaxed copies of the case."""
    deadline = min(ledger.deadline, time.monotonic() + EXPLANATION_SECONDS)

    def is_infeasible(case: Case) -> bool:
        if obvious_conflicts(case):
            return True
        trial = Ledger(System(case), 0.5, time.monotonic(), deadline, Tuning(), Callbacks())
        _search(trial, "auto", load_strategy(), None, keep_proof=False)
        return trial.lower_bound == math.inf

    return explain_infeasibility(ledger.system.case, is_infeasible, deadline - time.monotonic())


def _check_options(case: Case, method: str, gap: float, time_limit: float | None) -> None:
    if not isinstance(case, Case):
        raise TypeError(f"solve needs a Case, not {type(case).__name__}: see load_case")
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    if not (isinstance(gap, Real) and 0 <= gap < 1):
        raise InputError(f"the gap must be at least 0 and below 1 (0.001 is 0.1%), not {gap!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 <= time_limit < math.inf):
        raise InputError(f"the time limit must be a number of seconds, not {time_limit!r}")


def _result(ledger: Ledger, reason: StopReason, options: dict[str, Any]) -> Result:
    system, best, last = ledger.system, ledger.best, ledger.round()
    found: dict[str, Any] = {}
    status = Status.INFEASIBLE if ledger.lower_bound == math.inf else Status.UNKNOWN
    if best is not None:
        gap = relative_gap(last.lower_bound, last.upper_bound)
        enough = max(ledger.gap, COMPLETE_GAP if reason is StopReason.SEARCH_COMPLETE else 0)
        status = Status.OPTIMAL if gap is not None and gap <= enough else Status.FEASIBLE
        found = settle(system, best.dispatch, best.schedule, best.check)
        found |= {"schedule": best.schedule, "costs": best.check.costs}
    notes = [
        f"the loss of line {name} would split the grid, so that contingency is not enforced"
        for name in system.grid.bridges
    ]
    if system.grid.islands > 1:
        notes.append(f"the network has {system.grid.islands} islands, and each balances on its own")
    totals = asdict(last)
    return Result(
        status=status,
        stop_reason=reason,
        objective=totals.pop("upper_bound"),
        lower_bound=totals.pop("lower_bound"),
        bound_source=ledger.proven.phase,
        seconds=totals.pop("seconds"),
        history=tuple(ledger.history),
        statistics={name: value for name, value in totals.items() if name != "phase"},
        notes=(*notes, *ledger.notes),
        case_name=system.case.name,
        case_hash=case_hash(system.case),
        options=options,
        versions={
            "ucbenders": __version__,
            "python": platform.python_version(),
            **{package: version(package) for package in ("numpy", "scipy", "networkx")},
        },
        **found,
    )
