"""Price a given commitment on the scenarios of a case, without changing it.

Exit codes: 0 if it serves every scenario, 2 for bad input or an output that failed, 3 if it does
not, 4 if stopped before that was known.
"""

from __future__ import annotations

import argparse
from typing import Any

from ucbenders.benders.options import Request
from ucbenders.cli.arguments import add_worker_arguments, where_to_dispatch
from ucbenders.cli.console import Exit, say
from ucbenders.cli.outputs import add_output_arguments, check_result_outputs, write_outputs
from ucbenders.cli.paths import add_case_argument
from ucbenders.cli.signals import uninterrupted
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError
from ucbenders.model.result import Result, StopReason
from ucbenders.model.storage import switches
from ucbenders.model.summary import money, percent, table

MEAN_GAP = 1e-4
"""A rougher plan for the mean would make the commitment look better than it is."""

SEARCH_SECONDS = 60
"""The default limit, which is for searches alone: a plain dispatch ends by itself."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case_argument(parser)
    parser.add_argument(
        "result", metavar="RESULT", help="a result file or a schedule CSV, with the commitment"
    )
    parser.add_argument(
        "--against-mean",
        action="store_true",
        help="also plan for the mean of the scenarios, and say how much more that plan costs: "
        "the value of the stochastic solution",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=SEARCH_SECONDS,
        metavar="SECONDS",
        help="for the evaluation, and again for each step of --against-mean (default: "
        "%(default)s for a search, as for the modes of stores, and no limit on a plain dispatch)",
    )
    add_output_arguments(parser)
    add_worker_arguments(parser)


def run(options: argparse.Namespace) -> Exit:
    from ucbenders.formats.cases import load_case
    from ucbenders.formats.commitments import load_commitment
    from ucbenders.solver.evaluation import commitment_array, evaluate

    Request(time_limit=options.time_limit)  # checks it
    check_result_outputs(options, [*options.case, options.result])
    case, commitment = load_case(options.case), load_commitment(options.result)
    if options.against_mean and not case.scenarios:
        raise InputError(f"--against-mean needs scenarios, and {case.name} has none")
    try:
        commitment_array(case, commitment)
    except InputError as error:
        raise InputError(f"{options.result}: {error}") from None
    is_limited = options.time_limit is not SEARCH_SECONDS or switches(case.storage)
    with where_to_dispatch(options) as where:
        settings = {**where, "time_limit": options.time_limit if is_limited else None}
        result = evaluate(case, commitment, **settings)
        with uninterrupted():
            write_outputs(case, result, options)
            say(str(result))
        if options.against_mean and result.objective is not None:
            _stop_if_interrupted(result)
            say("\n" + _against_mean(case, result.objective, options.time_limit, settings))
    if result.schedule:
        return Exit.SUCCESS
    _stop_if_interrupted(result)
    return Exit.INFEASIBLE if result.stop_reason is StopReason.EVALUATED else Exit.NO_SCHEDULE


def _stop_if_interrupted(result: Result) -> None:
    if result.stop_reason is StopReason.INTERRUPTED:
        raise KeyboardInterrupt


def _against_mean(case: Case, cost: float, time_limit: float, settings: dict[str, Any]) -> str:
    from ucbenders.model.mean import mean_case
    from ucbenders.solver.evaluation import evaluate
    from ucbenders.solver.solve import solve

    plan: Result = solve(mean_case(case), gap=MEAN_GAP, time_limit=time_limit)
    _stop_if_interrupted(plan)
    if plan.schedule is None:
        return f"no plan for the mean was found: its solve ended as {plan.status}"
    outcome = evaluate(case, plan, **settings)
    _stop_if_interrupted(outcome)
    is_timed_out = outcome.stop_reason is StopReason.TIME_LIMIT
    if outcome.objective is None and is_timed_out:
        return "the time ran out before the plan for the mean was priced"
    if outcome.objective is None:
        return "\n".join(
            ["the plan for the mean does not serve every scenario:", *outcome.explanation]
        )
    rows = [
        (f"the plan for the mean, in the mean (gap {percent(plan.gap)})", money(plan.objective)),
        ("the plan for the mean, over the scenarios", money(outcome.objective)),
        ("this commitment, over the scenarios", money(cost)),
        ("value of the stochastic solution", money(outcome.objective - cost)),
    ]
    doubt = "\nthe time ran out, so the plan for the mean may cost less" if is_timed_out else ""
    return table(rows, "<>") + doubt
