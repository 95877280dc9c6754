"""Choose a window's schedule by its own cost plus the later cost of what it leaves behind.

Let V(x) be the outlook's cost of the later periods, from the levels and the sums x that the window
leaves. V is convex, and the plan's prices give a tangent to it. A window that pays those prices
minimises its own cost plus that tangent, which bounds its cost plus V from below.

Prices alone can spend everything at a tie, or past a kink of V. So each schedule is judged by V
itself, and these are tried until one is close to the bound:

1. The window at the plan's prices. It has no further limits, so only it can prove infeasibility.
2. That commitment, with the levels and sums that suit it best: those of a plan that is given it.
3. The window held to the plan's own levels and sums, and to the units that it keeps running.
4. As 2, for that commitment.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from ucbenders.audit.schedule import check_schedule
from ucbenders.audit.violations import ABSOLUTE_TOLERANCE
from ucbenders.model.case import Case
from ucbenders.model.realisation import with_sound_fields
from ucbenders.model.result import Result, StopReason
from ucbenders.model.schedule import DISPATCH_SERIES, Schedule
from ucbenders.solver.joining import Window, joined_schedule
from ucbenders.solver.outlook.plan import Plan
from ucbenders.solver.outlook.relaxation import Outlook
from ucbenders.solver.solve import is_interrupted
from ucbenders.solver.window_clock import Step, WindowClock
from ucbenders.solver.window_constraints import open_sums
from ucbenders.solver.window_values import Valuation
from ucbenders.solver.windows import window_case

logger = logging.getLogger("ucbenders")

CLOSE_ENOUGH = 0.005
"""Of a window's cost, unless its gap is wider. The outlook itself is no more exact than that."""

SURPRISE = 0.01
"""Of the whole horizon's cost. A window that passes its plan by more is worth a revision."""


class Choice(NamedTuple):
    """The `result` of the window that begins at period `first`.

    Its `cost` includes the `later_cost`, and is infinite if it is not known. `tolerance` is the
    least difference in that which counts. It `is_surprise` if it costs far more than the outlook
    foresaw, or sheds load that the first outlook served.
    """

    first: int
    result: Result
    cost: float = math.inf
    later_cost: float = 0.0
    tolerance: float = 0.0
    is_surprise: bool = False


def penalties(result: Result) -> float:
    """Return what a window pays for failing the system, which is infinite with no schedule."""
    if (costs := result.costs) is None:
        return math.inf
    return costs.shed + costs.surplus + costs.reserve_shortfall + costs.line_overflow


class Task(NamedTuple):
    """The `periods` that follow the `finished` windows, whose schedule is `past`, as a `case`.

    One that `is_revision` has a schedule already, and never overruns its time for another.
    """

    finished: Sequence[Window]
    past: Schedule | None
    periods: range
    case: Case
    is_revision: bool

    def schedule_with(self, result: Result) -> Schedule:
        last = Window(self.periods.start, self.periods.stop, result)
        return joined_schedule([*self.finished, last])


class WindowChooser:
    """Solves the windows of `case`, each by ``search(window, kept, end, step)``."""

    def __init__(
        self,
        case: Case,
        gap: float,
        search: Callable[[Case, int, int, Step], Result],
        clock: WindowClock,
    ) -> None:
        self._case, self._gap, self._search, self._clock = case, gap, search, clock
        self._first_plan: Plan | None = None
        self._has_warned = False

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self._case)

    def choose(self, task: Task) -> Choice:
        """Solve a window. With no store, and no sum across either end, it needs no outlook."""
        case, past, periods, end = self._case, task.past, task.periods, task.periods.stop
        if not (case.storage or open_sums(case, periods.start + 1) or open_sums(case, end)):
            return Choice(periods.start, self._solved(task, task.case, Step.ONLY_SEARCH))
        plan = self._plan(past, periods, past.commitment if past else {})
        if plan is None:
            return Choice(periods.start, self._without_outlook(task))
        first_plan = self._first_plan or plan
        best = self._best(task, plan)
        if best.result.schedule is None or math.isinf(best.cost) or not is_settled(best.result):
            return best
        shed = sum(map(sum, best.result.schedule.shed.values()))
        is_shedding = shed > first_plan.shed[periods].sum() + ABSOLUTE_TOLERANCE
        is_dear = best.cost - best.tolerance - plan.cost > SURPRISE * abs(first_plan.cost)
        return best._replace(is_surprise=is_shedding or is_dear)

    def cost_of(self, windows: Sequence[Window], periods: range) -> float:
        """Return the cost of `periods`, which end with the last of `windows`."""
        joined = joined_schedule([*windows[:-1], replace(windows[-1], kept=periods.stop)])
        series: dict[str, Any] = {
            field: {name: own[periods.start :] for name, own in getattr(joined, field).items()}
            for field in ("commitment", *DISPATCH_SERIES)
        }
        window = window_case(self._case, joined if periods.start else None, periods)
        return self._own_cost(window, periods.stop, Schedule(**series))

    def _best(self, task: Task, plan: Plan) -> Choice:
        if task.periods.stop == self._case.periods:
            return self._judged(task, self._solved(task, task.case, Step.ONLY_SEARCH))
        priced = Valuation(self._case, task.case, task.periods, plan, is_held=False)
        result = priced.with_later_worth(self._solved(task, priced.case(), Step.FIRST_SEARCH))
        best = self._judged(task, result)
        if result.schedule is None or is_interrupted(result):
            return best
        own_cost = self._own_cost(task.case, task.periods.stop, result.schedule)
        bound = own_cost + priced.least_later_cost(result.schedule)
        others = self._alternatives(task, plan, result)
        while best.cost > bound + max(CLOSE_ENOUGH, self._gap) * abs(own_cost):
            if (other := next(others, None)) is None:
                break
            if is_interrupted(other):
                raise KeyboardInterrupt
            best = min(self._judged(task, other), best, key=_merit)
        return best

    def _alternatives(self, task: Task, plan: Plan, priced: Result) -> Iterator[Result]:
        yield from self._dispatched_again(task, priced)
        held = self._held(task, plan)
        yield held
        yield from self._dispatched_again(task, held)

    def _held(
        self, task: Task, plan: Plan, commitment: Mapping[str, Sequence[int]] | None = None
    ) -> Result:
        held = Valuation(self._case, task.case, task.periods, plan, is_held=True)
        return held.with_later_worth(self._solved(task, held.case(commitment), Step.OTHER))

    def _dispatched_again(self, task: Task, searched: Result) -> Iterator[Result]:
        """Yield the commitment's best dispatch, with the gap of the search that found it."""
        if searched.schedule is None:
            return
        if plan := self._plan(task.past, task.periods, task.schedule_with(searched).commitment):
            again = self._held(task, plan, searched.commitment)
            if again.schedule and not is_interrupted(again):
                fields = ("status", "stop_reason", "objective", "lower_bound", "statistics")
                again = replace(again, **{name: getattr(searched, name) for name in fields})
            yield again

    def _without_outlook(self, task: Task) -> Result:
        """Keep to the first plan, if there is one and that fails the system in no way."""
        if task.periods.stop < self._case.periods:
            if self._first_plan:
                held = self._held(task, self._first_plan)
                if is_interrupted(held) or penalties(held) <= ABSOLUTE_TOLERANCE:
                    return held
            elif not self._has_warned:
                logger.warning(
                    "the relaxation of the whole horizon is not solved, so the first windows put "
                    "no value on what they leave in stores and budgets. Raise any time limit"
                )
                self._has_warned = True
        return self._solved(task, task.case, Step.ONLY_SEARCH)

    def _judged(self, task: Task, result: Result) -> Choice:
        first, end = task.periods.start, task.periods.stop
        if result.schedule is None or is_interrupted(result):
            return Choice(first, result)
        later_cost = 0.0
        if end < self._case.periods:
            so_far = task.schedule_with(result)
            later = self._plan(so_far, range(end, end), so_far.commitment)
            later_cost = later.cost if later else math.inf
        own_cost = self._own_cost(task.case, end, result.schedule)
        return Choice(first, result, own_cost + later_cost, later_cost, self._gap * abs(own_cost))

    def _own_cost(self, window: Case, end: int, schedule: Schedule) -> float:
        """Leave out the breach of a sum that goes on, which is part of the later cost."""
        going_on = open_sums(self._case, end)
        ended = tuple(each for each in window.constraints if each.name not in going_on)
        return check_schedule(with_sound_fields(window, constraints=ended), schedule).cost

    def _plan(
        self, past: Schedule | None, periods: range, commitment: Mapping[str, Sequence[int]]
    ) -> Plan | None:
        is_first = self._first_plan is None
        deadline = self._clock.outlook_deadline(is_first and not self._has_warned)
        plan = self._outlook.plan(past, periods, commitment, deadline)
        if is_first:
            self._first_plan = plan
            self._clock.begin_window()  # what that took is not this window's alone to bear
        return plan

    def _solved(self, task: Task, window: Case, step: Step) -> Result:
        kept = task.finished[-1].kept if task.finished else 0
        return self._search(
            window, kept, task.periods.stop, Step.OTHER if task.is_revision else step
        )


def is_settled(result: Result) -> bool:
    """Tell whether no limit cut a search short. One that it did would do worse on more periods."""
    return result.stop_reason not in (StopReason.TIME_LIMIT, StopReason.NODE_LIMIT)


def _merit(choice: Choice) -> tuple[float, float]:
    return choice.cost, penalties(choice.result)
