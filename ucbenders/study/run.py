"""One run of a study: what was asked, and what came of it. It is one row of the CSV file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import takewhile

from ucbenders.benders.options import Tuning
from ucbenders.model.result import Result, Status
from ucbenders.model.summary import percent

CRASHED, HUNG, LOST, NOT_APPLICABLE = "crashed", "hung", "lost", "not_applicable"

NO_ROOM_FOR_ANSWER = 74
"""The exit code of a run whose temporary folder is full, which is no fault of its strategy."""

POLICIES = ("keep", "stabilise", "branch", "next_node")

_PHASES = {"prices": "Lagrangian phase", "classic": "classic loop"}  # by their stored names
_MOST_POINTS = 100  # of a history: enough for a plot, and small enough for a spreadsheet's cell


@dataclass(frozen=True, kw_only=True)
class Run:
    """The options of one solve, as in `solve` and `Tuning`, and its outcome, as in `Result`.

    Attributes
    ----------
    keep, stabilise, branch, next_node
        The policies. Empty for a default.
    cuts_hash
        Of the plug-ins' own files and objects, if any: an edited one is run again.
    merging, root_prices, retention, heuristics
        The speed-ups. The classic method has them all off.
    status
        That of the result, or else ``crashed``; ``hung``, if it had to be killed;
        ``not_applicable``, if the strategy refuses the case; or ``lost``, if the executor
        failed. Only a lost run is tried again when a study resumes.
    bound_source, unproven_cuts
        The phase that gave the bound, and the cuts in it that no multipliers prove.
    error
        Why there is no result.
    history
        ``(seconds, lower bound, upper bound)`` as the bounds moved, thinned to 100 points.
    """

    case: str
    cuts: str
    seed: int
    method: str
    target_gap: float
    time_limit: float
    node_limit: int | None
    merging: bool
    root_prices: bool
    retention: str
    heuristics: bool
    check_cuts: bool
    case_hash: str
    cuts_hash: str
    keep: str = ""
    stabilise: str = ""
    branch: str = ""
    next_node: str = ""

    status: str = ""
    stop_reason: str = ""
    objective: float | None = None
    lower_bound: float | None = None
    bound_source: str = ""
    unproven_cuts: int | None = None
    gap: float | None = None
    seconds: float | None = None
    nodes: int | None = None
    rounds: int | None = None
    cuts_made: int | None = None
    cuts_kept: int | None = None
    fallback_cuts: int | None = None
    master_seconds: float | None = None
    subproblem_seconds: float | None = None
    strategy_seconds: float | None = None
    error: str = ""
    versions: str = ""
    history: Sequence[tuple[float, float | None, float | None]] = ()

    @property
    def solved(self) -> bool:
        """Whether the run proved the gap, or that there is no schedule."""
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)

    @property
    def never_asked(self) -> bool:
        """Whether the solve ended before it asked for a cut, so that it tested no strategy."""
        return self.rounds == 0

    @property
    def label(self) -> str:
        """The strategy, and the policies that were chosen."""
        chosen = [f"{kind}={getattr(self, kind)}" for kind in POLICIES if getattr(self, kind)]
        return " ".join([self.cuts, *chosen])

    def __str__(self) -> str:
        outcome = f"{self.status}: {self.error}"
        if not self.error:
            gap = "" if self.gap is None else f", gap {percent(self.gap)}"
            outcome = f"{self.status} in {self.seconds or 0:.2f} s{gap}; bound: {bound_of(self)}"
        return f"{self.case}, {self.label}, seed {self.seed}: {outcome}"


def bound_of(run: Run) -> str:
    """Say what gave the run's bound, and any reason not to credit the strategy with it."""
    absent = "none" if run.lower_bound is None else "not recorded"
    source = _PHASES.get(run.bound_source, run.bound_source) or absent
    if run.never_asked:
        return f"{source} (strategy never asked)"
    return f"{source} (rests on unproven cuts)" if run.unproven_cuts else source


_ASKED = [*takewhile(lambda name: name != "status", (field.name for field in fields(Run)))]


def identity(run: Run) -> tuple[object, ...]:
    """Return what was asked. A resumed study skips the runs whose identity it has seen."""
    return tuple(getattr(run, name) for name in _ASKED)


def tuning_of(run: Run) -> Tuning:
    """Return the switches that `run` asks for."""
    switches = {
        field.name: getattr(run, field.name) for field in fields(Tuning) if field.name in _ASKED
    }
    if not run.retention.isalpha():
        switches["retention"] = float(run.retention)
    return Tuning(**switches)


def with_result(run: Run, result: Result) -> Run:
    """Fill in the outcome."""
    history = [
        (bounds.seconds, bounds.lower_bound, bounds.upper_bound) for bounds in result.history
    ]
    if len(history) > _MOST_POINTS:
        # Dense at first and sparse later, like the logarithmic time axis of the plot.
        last, steps = len(history) - 1, _MOST_POINTS - 1
        kept = {round(last * (step / steps) ** 2) for step in range(_MOST_POINTS)}
        history = [history[index] for index in sorted(kept)]
    columns = {field.name for field in fields(Run)}
    return replace(
        run,
        status=result.status.value,
        stop_reason=result.stop_reason.value,
        objective=result.objective,
        lower_bound=result.lower_bound,
        bound_source=result.bound_source or "",
        unproven_cuts=result.unproven_cuts,
        gap=result.gap,
        seconds=result.seconds,
        versions=" ".join(f"{name}={version}" for name, version in result.versions.items()),
        history=tuple(history),
        **{name: value for name, value in result.statistics.items() if name in columns},  # type: ignore[arg-type]
    )
