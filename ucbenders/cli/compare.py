"""Race cut strategies and policies against each other on a set of cases.

Each run is a process of its own: one that crashes or hangs is recorded, and the rest go on.
To resume an interrupted study, give the same command again.
"""

from __future__ import annotations

import argparse
import itertools
from contextlib import nullcontext
from typing import TYPE_CHECKING

from ucbenders.cli.arguments import CASE_HELP, add_search_arguments, tuning_from
from ucbenders.cli.console import Exit, say, tell
from ucbenders.cli.endings import CSV, warn_of_ending
from ucbenders.cli.paths import check_outputs
from ucbenders.formats.output import surviving_failure
from ucbenders.model.errors import InputError
from ucbenders.study.run import POLICIES

if TYPE_CHECKING:
    from ucbenders.study import Run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="+", metavar="CASE", help=CASE_HELP)
    parser.add_argument(
        "--cuts",
        default="price",
        metavar="A,B,C",
        help="the strategies, each as for 'solve'; 'Name(k={1,2,4})' sweeps over a parameter",
    )
    for kind in POLICIES:
        parser.add_argument(
            _flag(kind), metavar="A,B,C", help="likewise policies, each tried with every strategy"
        )
    parser.add_argument(
        "--seeds", type=int, default=1, metavar="N", help="repeat each run with seeds 0 to N-1"
    )
    parser.add_argument("--quiet", action="store_true", help="print the summary alone")

    files = parser.add_argument_group("files to write")
    files.add_argument("--output", required=True, metavar="FILE.csv", help="one row for each run")
    files.add_argument(
        "--convergence-plot", metavar="FILE", help="the bounds over time, as .png, .pdf or .svg"
    )
    files.add_argument("--profile-plot", metavar="FILE", help="the performance profile, likewise")

    add_search_arguments(parser, time_limit=300)
    running = parser.add_argument_group("running")
    where = running.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local runs at once (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    running.add_argument(
        "--kill-after",
        type=float,
        metavar="SECONDS",
        help="count a run as hung after this long (default: 1.25 times the limit, plus 30)",
    )


def run(options: argparse.Namespace) -> Exit:
    from ucbenders.bnb import Policies
    from ucbenders.study import compare
    from ucbenders.study.cluster import dask_executor

    cuts = _listed(options, "cuts")
    chosen = {
        kind: _listed(options, kind) for kind in POLICIES if getattr(options, kind) is not None
    }
    _check_options(options, [*cuts, *itertools.chain(*chosen.values())])
    policies = [
        Policies(**dict(zip(chosen, names, strict=True)))
        for names in itertools.product(*chosen.values())
    ]
    cluster = nullcontext() if options.scheduler is None else dask_executor(options.scheduler)
    try:
        with cluster as executor:
            study = compare(
                options.cases,
                cuts,
                policies=policies,
                output=options.output,
                method=options.method,
                gap=options.gap,
                time_limit=options.time_limit,
                tuning=tuning_from(options),
                seeds=options.seeds,
                workers=options.workers,
                executor=executor,
                kill_after=options.kill_after,
                on_run=None if options.quiet else _show_progress,
            )
    except KeyboardInterrupt:
        tell(f"ucbenders: interrupted. The same command resumes from {options.output}.")
        return Exit.INTERRUPTED
    say(str(study))
    for path, plot in (
        (options.convergence_plot, study.plot_convergence),
        (options.profile_plot, study.plot_profile),
    ):
        if path is not None:
            with surviving_failure():
                plot(path)
    return Exit.SUCCESS


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _listed(options: argparse.Namespace, option: str) -> list[str]:
    from ucbenders.cuts.naming import split_outside_brackets

    text = getattr(options, option)
    names = [name.strip() for name in split_outside_brackets(text, ",")]
    if "" in names:
        raise InputError(f"{_flag(option)} has an empty entry: {text!r}")
    return names


def _check_options(options: argparse.Namespace, plug_ins: list[str]) -> None:
    from ucbenders.study.plots import check_plottable
    from ucbenders.study.strategy_files import files_named

    plots = [options.convergence_plot, options.profile_plot]
    files = [file for name in plug_ins for file in files_named(name)]
    check_outputs([options.output, *plots], [*options.cases, *files])
    warn_of_ending(options.output, CSV)
    for plot in filter(None, plots):
        check_plottable(plot)


def _show_progress(run: Run, done: int, total: int) -> None:
    tell(f"[{done:>{len(str(total))}}/{total}] {run}")
