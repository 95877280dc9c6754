"""Turn the ledger of a finished solve into its result."""

from __future__ import annotations

import math
import platform
from collections.abc import Iterator
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from ucbenders.audit.lapses import find_lapses
from ucbenders.benders.ledger import Ledger
from ucbenders.explain.alerts import alerts
from ucbenders.explain.wording import period_list
from ucbenders.model.errors import shown
from ucbenders.model.fingerprint import case_hash
from ucbenders.model.period_labels import all_with_labels
from ucbenders.model.result import Result, Status, StopReason
from ucbenders.model.schedule import Schedule
from ucbenders.model.version import VERSION
from ucbenders.solver.certificate import TreeProof
from ucbenders.solver.prices import settle

BOTH_AT_ONCE = 10
"""Tolerances of the dispatch. A smaller rate beside the opposite one is the LP's rounding."""

BOTH_AT_ONCE_ADVICE = "which can waste energy on purpose. To forbid that, set simultaneous to false"


def to_result(ledger: Ledger, reason: StopReason, options: dict[str, Any]) -> Result:
    system, best, last = ledger.system, ledger.incumbent, ledger.round()
    found: dict[str, Any] = {}
    status = Status.INFEASIBLE if ledger.lower_bound == math.inf else Status.UNKNOWN
    if best is not None:
        is_optimal = reason is StopReason.SEARCH_COMPLETE or ledger.lower_bound >= ledger.cutoff()
        status = Status.OPTIMAL if is_optimal else Status.FEASIBLE
        found = settle(system, best.dispatch, best.schedule, best.check)
        found |= {"schedule": best.schedule, "costs": best.check.costs}
        found["alerts"] = alerts(system.case, find_lapses(system.case, best.schedule, best.check))
    notes = [
        f"the loss of line {name} would split the grid, so that contingency is not enforced"
        for name in system.grid.bridges
    ]
    if system.grid.islands > 1:
        how = "with what its links bring" if system.case.links else "on its own"
        notes.append(f"the network has {system.grid.islands} islands, and each balances {how}")
    if best is not None:
        notes += both_at_once(best.schedule, BOTH_AT_ONCE * system.tolerance)
    totals, proof = asdict(last), ledger.proven.proof
    return Result(
        status=status,
        stop_reason=reason,
        objective=totals.pop("upper_bound"),
        lower_bound=totals.pop("lower_bound"),
        bound_source=ledger.proven.phase,
        unproven_cuts=proof.unproven_cuts if isinstance(proof, TreeProof) else 0,
        seconds=totals.pop("seconds"),
        history=tuple(ledger.history),
        statistics={name: value for name, value in totals.items() if name != "phase"},
        notes=all_with_labels([*notes, *ledger.notes], system.case.period_labels),
        period_labels=system.case.period_labels,
        case_name=system.case.name,
        case_hash=case_hash(system.case),
        options=options,
        versions=dict(_versions()),
        **found,
    )


def both_at_once(schedule: Schedule, least: float) -> Iterator[str]:
    """Name the stores that charge while they discharge, in any scenario."""
    futures = schedule.scenarios.values() or [schedule]
    for name in schedule.charge:
        both = np.max(
            [np.minimum(own.charge[name], own.discharge[name]) for own in futures], axis=0
        )
        if periods := np.flatnonzero(both > least).tolist():
            yield (
                f"store {shown(name)} charges and discharges at once in {period_list(periods)}, "
                + BOTH_AT_ONCE_ADVICE
            )


@cache
def _versions() -> dict[str, str]:
    of_packages = {package: version(package) for package in ("numpy", "scipy", "networkx")}
    return {"ucbenders": VERSION, "python": platform.python_version(), **of_packages}
