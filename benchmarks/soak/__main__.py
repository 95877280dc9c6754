"""Solve seeded cases with every feature, and hold each to the monolithic MILP and its proof."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import starmap

from benchmarks.soak.cases import EVERYDAY, MID, SIZES, SMALL, Size, draw_trial
from benchmarks.soak.page import results_page
from benchmarks.soak.run import TIMED_OUT, Outcome, run_seed, run_trial
from ucbenders import save_case

FULL_RUN = {SMALL.name: 2000, MID.name: 300, EVERYDAY.name: 30}
"""The number of cases of each size in the default run."""

KINDS = (
    *((False, False), (True, False)),
    *((False, False), (False, True)),
    *((False, False), (True, True)),
)
"""Whether a case has scenarios, and stores, links or constraints. The seeds of a run take turns.

Half have neither, since those cases take other paths through the solver.
"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Return the exit code: 1 if there was any fault."""
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser().parse_args(arguments)
    if options.seed is not None:
        size = _size(options.size or SMALL.name, options.scenarios, options.side, options)
        return _reproduce(size, options.seed, options.save)
    outcomes = []
    for outcome in _run_all(_jobs(options), options.processes):
        outcomes.append(outcome)
        for sentence in _remarks(outcome):
            print(f"{outcome.arguments}: {sentence}", flush=True)
    page = results_page(outcomes, options.first_seed, " ".join(["soak", *arguments]))
    is_default = vars(_parser().parse_args([])) | {"processes": options.processes} == vars(options)
    if is_default or options.publish:
        page.save()
    return int(any(outcome.faults for outcome in outcomes))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--size", choices=SIZES, help="run only this size (with --seed: small)")
    parser.add_argument(
        "--scenarios", action="store_true", help="give every small and mid-size case scenarios"
    )
    parser.add_argument(
        "--side", action="store_true", help="give each of those stores, links or side constraints"
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=EVERYDAY.seconds,
        metavar="SECONDS",
        help="for each solver on an everyday case (default: %(default)s)",
    )
    many = parser.add_argument_group("a run", "If any size is named, the others are left out.")
    for name, count in FULL_RUN.items():
        many.add_argument(f"--{name}", type=int, metavar="N", help=f"cases (default: {count})")
    many.add_argument("--first-seed", type=int, default=0, help="the seeds count up from this")
    many.add_argument("--processes", type=int, default=1, help="how many cases to run at once")
    many.add_argument(
        "--publish", action="store_true", help="write the page, as only the default run does"
    )
    one = parser.add_argument_group("one case again")
    one.add_argument("--seed", type=int, help="run only this seed, and save its case")
    one.add_argument("--save", metavar="PATH", help="where (default: soak-SIZE-SEED.json)")
    return parser


def _size(name: str, scenarios: bool, side: bool, options: argparse.Namespace) -> Size:
    if SIZES[name].is_raced:  # it draws its own scenarios, stores, links and constraints
        return replace(SIZES[name], seconds=options.time_limit)
    return replace(SIZES[name], scenarios=scenarios, side=side)


def _jobs(options: argparse.Namespace) -> Iterator[tuple[Size, int]]:
    counts = {name: count for name in SIZES if (count := getattr(options, name)) is not None}
    if options.size:
        counts.setdefault(options.size, FULL_RUN[options.size])
    asked = options.scenarios, options.side
    for name, count in (counts or FULL_RUN).items():
        for seed in range(options.first_seed, options.first_seed + count):
            scenarios, side = asked if any(asked) else KINDS[seed % len(KINDS)]
            yield _size(name, scenarios, side, options), seed


def _remarks(outcome: Outcome) -> list[str]:
    if standing := outcome.standing:
        return outcome.faults + [f"a cliff: {standing}"] * standing.is_cliff
    stalls = ["no fault, but it took the whole time limit"] * (TIMED_OUT in outcome.tags)
    return outcome.faults or stalls


def _reproduce(size: Size, seed: int, path: str | None) -> int:
    trial = draw_trial(size, seed)
    path = path or f"{trial.case.name}.json"
    save_case(trial.case, path)
    print(f"saved {path}; solving it with {trial.options}", flush=True)
    outcome = run_trial(trial, size, seed)
    print("; ".join(outcome.tags))
    if standing := outcome.standing:
        print(f"{'a' if standing.is_cliff else 'no'} cliff: {standing}")
    print("\n".join(outcome.faults) or "no fault")
    return int(bool(outcome.faults))


def _run_all(jobs: Iterable[tuple[Size, int]], processes: int) -> Iterator[Outcome]:
    if processes == 1:
        yield from starmap(run_seed, jobs)
        return
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as workers:
        yield from workers.map(run_seed, *zip(*jobs, strict=True))


if __name__ == "__main__":
    raise SystemExit(main())
