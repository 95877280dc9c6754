"""What runs in the peer's process: HiGHS, watched through its callbacks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from benchmarks.lazy_lines import LazyLines
from benchmarks.memory import peak_megabytes
from benchmarks.merged_model import merged_program
from ucbenders import Case, QuadraticCost
from ucbenders.audit.output import curve_value
from ucbenders.audit.schedule import check_schedule
from ucbenders.formats.export.program import Program
from ucbenders.formats.export.system import formulate
from ucbenders.model.result import relative_gap
from ucbenders.model.series import at

TANGENT_SHARE = 0.25
"""The share of the gap that the tangents may miss with every unit at its worst output."""

MOST_TANGENTS = 100


@dataclass
class PeerRun:
    """What HiGHS reached. Times leave out the building of the model.

    Attributes
    ----------
    seconds_to_gap
        For each gap asked for: when it was first reached, or None if never.
    objective, bound
        The best schedule's cost in HiGHS's model, with all line limits, and the proven bound.
    cost, largest_violation
        That schedule as our checker finds it: its true cost, and the MW by which it misses a
        rule, 0 if it passes. None for Egret's model and for the merged one.
    tangents
        For each quadratic cost. None if there is none.
    rounds, lazy_rows
        Solves of the relaxation and of the MIP, and the line limits added between them.
    """

    seconds_to_gap: dict[float, float | None]
    status: str = "running"
    seconds: float = 0.0
    objective: float | None = None
    bound: float | None = None
    cost: float | None = None
    largest_violation: float | None = None
    peak_megabytes: float = 0.0
    tangents: int | None = None
    rounds: int = 0
    lazy_rows: int = 0

    @property
    def gap(self) -> float | None:
        """The final gap in HiGHS's model."""
        return relative_gap(self.bound, self.objective)

    @property
    def is_infeasible(self) -> bool:
        """Whether HiGHS proved that there is no schedule."""
        return self.status == "infeasible"


def search_file(
    path: str, gaps: Sequence[float], cap: float, report: Callable[[PeerRun], None]
) -> None:
    """Solve the model in an MPS file."""
    highs = _new_highs()
    if highs.readModel(path) == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS cannot read {path}")
    search = _Search(highs, gaps, cap, report)
    search.solve()
    report(search.run)


def search_tight(
    case: Case,
    gaps: Sequence[float],
    cap: float,
    report: Callable[[PeerRun], None],
    with_angles: bool = False,
) -> None:
    """Solve our tight model of `case`, and have the checker price the schedule.

    `with_angles`, every line limit is in the model from the start. Otherwise they are lazy.
    """
    tangents = tangents_for(case, min(gaps))
    formulation = formulate(case, tangents, with_lines=with_angles)
    highs = _new_highs()
    _pass_program(highs, formulation.program)
    is_lazy = not with_angles and case.network and case.network.lines
    lines = LazyLines(case, formulation) if is_lazy else None
    search = _Search(highs, gaps, cap, report, lines)
    search.run.tangents = tangents
    search.solve()
    if search.best is not None:
        check = check_schedule(case, formulation.schedule(search.best))
        search.run.cost = check.cost
        search.run.largest_violation = max((v.amount for v in check.violations), default=0.0)
    report(search.run)


def search_merged(
    case: Case, gaps: Sequence[float], cap: float, report: Callable[[PeerRun], None]
) -> None:
    """Solve the tight model with identical units merged."""
    highs, tangents = _new_highs(), tangents_for(case, min(gaps))
    _pass_program(highs, merged_program(case, tangents))
    search = _Search(highs, gaps, cap, report)
    search.run.tangents = tangents
    search.solve()
    report(search.run)


def tangents_for(case: Case, gap: float) -> int | None:
    """Return how many tangents `gap` needs: n of them miss c·p² by c·(range / 2(n − 1))²."""
    error = typical_cost = 0.0
    for unit in case.units:
        curve, p_min, p_max = at(unit.cost, 0), at(unit.p_min, 0), at(unit.p_max, 0)
        typical_cost += abs(curve_value(curve, (p_min + p_max) / 2))
        if isinstance(curve, QuadraticCost):
            error += curve.c * ((p_max - p_min) / 2) ** 2
    if not error:
        return None
    allowed = max(TANGENT_SHARE * gap * typical_cost, error / (MOST_TANGENTS - 1) ** 2)
    return 1 + math.ceil(math.sqrt(error / allowed))


def _new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    return highs


def _pass_program(highs: highspy.Highs, program: Program) -> None:
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = program.matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = program.cost, program.lower, program.upper
    model.row_lower_, model.row_upper_ = program.row_lower, program.row_upper
    model.a_matrix_.start_ = program.matrix.indptr
    model.a_matrix_.index_ = program.matrix.indices
    model.a_matrix_.value_ = program.matrix.data
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    model.integrality_ = [kinds[is_binary] for is_binary in program.is_binary.tolist()]
    highs.passModel(model)


class _Search:
    """Rounds of HiGHS, and the best bounds over all of them.

    A MIP round goes on for as long as its incumbent respects the lines. It is cut short only
    when it reaches the next gap with one that does not. The next round starts from that
    incumbent's commitment.
    """

    def __init__(
        self,
        highs: highspy.Highs,
        gaps: Sequence[float],
        cap: float,
        report: Callable[[PeerRun], None],
        lines: LazyLines | None = None,
    ) -> None:
        self.run = PeerRun(dict.fromkeys(gaps))
        self.best: np.ndarray | None = None
        self._highs, self._cap, self._report, self._lines = highs, cap, report, lines
        self._overloading: np.ndarray | None = None  # the round's incumbent, if it breaks a limit
        self._started = time.perf_counter()
        highs.setOptionValue("mip_rel_gap", min(gaps))

    def solve(self) -> None:
        """Search until every gap is reached, the cap is hit, or HiGHS ends."""
        highs, lines = self._highs, self._lines
        self._update()
        if lines:
            self._solve_relaxations(lines)
        highs.cbMipImprovingSolution.subscribe(self._on_solution)
        highs.cbMipInterrupt.subscribe(self._on_interrupt)
        while True:
            self._overloading = None
            self._run_round()
            if highs.getSolution().value_valid:
                self._offer(np.array(highs.getSolution().col_value), highs.getObjectiveValue())
            self._raise_bound(highs.getInfo().mip_dual_bound)
            if not lines or self._overloading is None or self._is_over():
                break
            if not lines.add_violated(highs, self._overloading):
                break
            binaries = np.flatnonzero(lines.formulation.program.is_binary).astype(np.int32)
            highs.setSolution(len(binaries), binaries, self._overloading[binaries].round())
        self._update()
        ending = highs.modelStatusToString(highs.getModelStatus()).lower()
        self.run.status = "gap reached" if self._next_gap() is None else ending

    def _solve_relaxations(self, lines: LazyLines) -> None:
        highs = self._highs
        highs.setOptionValue("solve_relaxation", True)
        while self._run_round() == highspy.HighsModelStatus.kOptimal:
            self._raise_bound(highs.getObjectiveValue())
            if not lines.add_violated(highs, np.array(highs.getSolution().col_value)):
                break
        highs.setOptionValue("solve_relaxation", False)
        highs.clearSolver()  # or the fractional point would be taken for a start

    def _run_round(self) -> highspy.HighsModelStatus:
        remaining = max(self._cap - (time.perf_counter() - self._started), 0)
        # An LP's limit is on the time of all solves together, a MIP's on its own.
        is_relaxation = self._highs.getOptions().solve_relaxation
        self._highs.setOptionValue(
            "time_limit", remaining + is_relaxation * self._highs.getRunTime()
        )
        self.run.rounds += 1
        self._highs.run()
        return self._highs.getModelStatus()

    def _on_solution(self, event: Any) -> None:
        self._offer(np.array(event.data_out.mip_solution), event.data_out.objective_function_value)

    def _on_interrupt(self, event: Any) -> None:
        bounds = event.data_out.mip_dual_bound, event.data_out.mip_primal_bound
        self._raise_bound(bounds[0])
        gap, target = relative_gap(*bounds), self._next_gap()
        is_misled = self._overloading is not None and gap is not None and gap <= (target or 0)
        event.interrupt(is_misled or target is None)

    def _offer(self, solution: np.ndarray, objective: float) -> None:
        unpaid = self._lines.unpaid_overflow(solution) if self._lines else 0.0
        self._overloading = solution if unpaid else None
        if objective + unpaid < (math.inf if self.run.objective is None else self.run.objective):
            self.best, self.run.objective = solution, objective + unpaid
            self._update()

    def _raise_bound(self, bound: float) -> None:
        if math.isfinite(bound) and (self.run.bound is None or bound > self.run.bound):
            self.run.bound = bound
            self._update()

    def _next_gap(self) -> float | None:
        return max((g for g, when in self.run.seconds_to_gap.items() if when is None), default=None)

    def _is_over(self) -> bool:
        return self._next_gap() is None or time.perf_counter() - self._started >= self._cap

    def _update(self) -> None:
        run = self.run
        run.seconds, run.peak_megabytes = time.perf_counter() - self._started, peak_megabytes()
        run.lazy_rows = self._lines.row_count if self._lines else 0
        while run.gap is not None and (gap := self._next_gap()) is not None and run.gap <= gap:
            run.seconds_to_gap[gap] = run.seconds
        self._report(run)
