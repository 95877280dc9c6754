"""Find a checked schedule, and prove how far from the optimum it can be.

Ctrl-C or SIGTERM stops the search and keeps the best schedule so far. Exit codes: 0 with a
schedule, 2 for bad input or an output that failed, 3 if proven infeasible, 4 if stopped with no
schedule for the whole case.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ucbenders.benders.events import Callbacks
from ucbenders.cli.arguments import (
    add_search_arguments,
    add_worker_arguments,
    tuning_from,
    where_to_dispatch,
)
from ucbenders.cli.console import Exit, say, tell
from ucbenders.cli.outputs import add_output_arguments, check_result_outputs, write_outputs
from ucbenders.cli.paths import add_case_argument, same_file
from ucbenders.cli.signals import uninterrupted
from ucbenders.formats.output import is_stream
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError
from ucbenders.model.result import Result, Status, headline, unfinished_after
from ucbenders.study.run import POLICIES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case_argument(parser)
    parser.add_argument(
        "--cuts",
        metavar="STRATEGY",
        help="a name from 'ucbenders strategies', FILE.py:Name or MODULE:Name, perhaps with "
        "arguments as in 'Name(k=2)'; join several with +",
    )
    policies = parser.add_argument_group("policies, each written like a strategy")
    policies.add_argument("--keep", metavar="POLICY", help="which cuts stay in the LP")
    policies.add_argument("--stabilise", metavar="POLICY", help="where to separate")
    policies.add_argument("--branch", metavar="POLICY", help="what to branch on")
    policies.add_argument("--next-node", metavar="POLICY", help="which node is next")
    parser.add_argument(
        "--start", metavar="RESULT", help="begin from an earlier result; with --window, resume it"
    )
    parser.add_argument(
        "--convex-hull-prices", action="store_true", help="add the prices with the least uplift"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="vary the tie-breaks")
    parser.add_argument(
        "--quiet", action="store_true", help="print one line, or none if --output has a schedule"
    )

    files = add_output_arguments(parser)
    files.add_argument("--certificate", metavar="FILE", help="the proof of the lower bound")
    files.add_argument("--trace", metavar="FILE.jsonl", help="bounds, counts and times by round")

    add_search_arguments(parser, time_limit=None)
    add_worker_arguments(parser)
    rolling = parser.add_argument_group("rolling horizon")
    rolling.add_argument("--window", type=int, metavar="N", help="solve N periods at a time")
    rolling.add_argument("--step", type=int, metavar="N", help="keep N periods of each window")


def run(options: argparse.Namespace) -> Exit:
    result = None
    with ExitStack() as protection:
        try:
            case, settings = _read_input(options)
            with where_to_dispatch(options) as where, _observers(case, options) as callbacks:
                result = _solve(case, options, callbacks=callbacks, **settings, **where)
                protection.enter_context(uninterrupted())
        except KeyboardInterrupt:
            if result is None:
                tell("ucbenders: interrupted before any schedule was found")
                return Exit.NO_SCHEDULE
        written = write_outputs(case, result, options)
        _print(result, options, is_saved=options.output in written)
    if _is_scheduled(result):
        return Exit.SUCCESS
    return Exit.INFEASIBLE if result.status is Status.INFEASIBLE else Exit.NO_SCHEDULE


def _read_input(options: argparse.Namespace) -> tuple[Case, dict[str, Any]]:
    """Return the case, and the keywords for its solve."""
    from ucbenders.bnb import Policies
    from ucbenders.formats.cases import load_case
    from ucbenders.formats.results import load_result

    _check_options(options)
    settings = {name: getattr(options, name) for name in ("method", "cuts", "gap", "time_limit")}
    settings["tuning"] = tuning_from(options, options.seed)
    settings["policies"] = Policies(**{kind: getattr(options, kind) for kind in POLICIES})
    case = load_case(options.case)
    if options.start is not None:
        settings["start"] = load_result(options.start)
        if options.window is not None and options.window < case.periods:
            _check_resumable(case, settings["start"], options.start)
    return case, settings


def _check_resumable(case: Case, start: Result, path: str) -> None:
    from ucbenders.solver.joining import inherited_windows

    try:
        inherited_windows(case, start)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _solve(case: Case, options: argparse.Namespace, **settings: Any) -> Result:
    from ucbenders.solver.rolling import solve_rolling
    from ucbenders.solver.solve import solve

    if options.window is None:
        settings["convex_hull_prices"] = options.convex_hull_prices
        return solve(case, certificate=options.certificate, **settings)
    is_file = options.output is not None and not is_stream(options.output)  # a pipe gets one result
    settings["output"] = options.output if is_file else None
    return solve_rolling(case, window=options.window, step=options.step, **settings)


def _is_scheduled(result: Result) -> bool:
    """Whether there is a schedule for the whole case."""
    return result.schedule is not None and unfinished_after(result) is None


def _check_options(options: argparse.Namespace) -> None:
    from ucbenders.study.strategy_files import files_named

    if options.window is None and options.step is not None:
        raise InputError("--step needs --window")
    if options.window is not None and options.certificate is not None:
        raise InputError("--certificate cannot go with --window, which proves no overall bound")
    if options.window is not None and options.convex_hull_prices:
        raise InputError("--convex-hull-prices cannot go with --window: they span the horizon")
    plug_ins = filter(None, (getattr(options, name) for name in ("cuts", *POLICIES)))
    files = [file for name in plug_ins for file in files_named(name)]
    is_continued = options.window is not None and None not in (options.start, options.output)
    is_in_place = is_continued and same_file(options.start, options.output)
    check_result_outputs(options, [*options.case, None if is_in_place else options.start, *files])


@contextmanager
def _observers(case: Case, options: argparse.Namespace) -> Iterator[Callbacks]:
    from ucbenders.report.progress import progress_table
    from ucbenders.report.text import describe_case
    from ucbenders.report.tracing import trace

    callbacks = Callbacks()
    with ExitStack() as stack:
        if not options.quiet:
            tell(describe_case(case))
            callbacks = stack.enter_context(progress_table(tell))
        if options.trace is not None:
            callbacks = stack.enter_context(trace(options.trace, callbacks))
        yield callbacks


def _print(result: Result, options: argparse.Namespace, is_saved: bool) -> None:
    from ucbenders.solver.caveats import caveats

    if not options.quiet:
        say(str(result))
        return
    if not (is_saved and _is_scheduled(result)):
        say("\n".join([headline(result), *result.explanation]))
    for alert in result.alerts:
        tell(f"ucbenders: ALERT: {alert}")
    for caveat in caveats(result, is_chosen=options.cuts is not None):
        tell(f"ucbenders: {caveat}")
