"""Time the benchmark families beside another version of ucbenders, to show what a change costs."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks import national, scenarios, speed
from benchmarks.harness import Page, percent
from ucbenders import Case, load_case, save_case

REPOSITORY = Path(__file__).parents[1]

LONGEST = 240.0
"""Seconds. A solve that is stopped then counts as having taken this long."""

MOST_SCENARIOS = 100

SOLVE = """
import json, sys, time, warnings
from ucbenders import load_case, solve
warnings.simplefilter("ignore")
for line in sys.stdin:
    path, gap, seconds = json.loads(line)
    case, began = load_case(path), time.process_time()
    result = solve(case, gap=gap, time_limit=seconds, workers=1)
    taken = time.process_time() - began
    print(json.dumps([taken, result.lower_bound, result.objective]), flush=True)
"""

METHOD = """
Both versions solve each case at the same time, one on each core, by the default options. The times
are CPU seconds. The script stops if one's bound is above the other's cost."""

Cases = Iterator[tuple[Case, float]]


def _of_speed(family: str) -> Callable[[], Cases]:
    return lambda: (
        (race.source if isinstance(race.source, Case) else load_case(race.source), race.gap)
        for race in speed.FAMILIES[family]()
    )


def _of_scenarios() -> Cases:
    every = ((task.make(), task.gap) for task in scenarios.TASKS)
    return ((case, gap) for case, gap in every if len(case.scenarios) <= MOST_SCENARIOS)


FAMILIES: dict[str, Callable[[], Cases]] = {
    **{family: _of_speed(family) for family in speed.FAMILIES},
    "scenarios": _of_scenarios,
    "national": lambda: ((task.case(), task.gap) for task in national.TASKS),
}


class Run(NamedTuple):
    seconds: float
    bound: float | None
    cost: float | None


class Solver:
    """A process that solves with the package in `folder`."""

    def __init__(self, folder: Path) -> None:
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        self.process = subprocess.Popen(
            [sys.executable, "-c", SOLVE],
            cwd=folder,
            env=os.environ | one_thread,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def begin(self, path: Path, gap: float) -> None:
        print(json.dumps([str(path), gap, LONGEST]), file=self.process.stdin, flush=True)

    def finish(self) -> Run:
        return Run(*json.loads(self.process.stdout.readline()))


def _check_agreement(name: str, runs: list[Run]) -> None:
    bound = max(run.bound for run in runs if run.bound is not None)
    cost = min((run.cost for run in runs if run.cost is not None), default=bound)
    if bound > cost + 1e-7 * abs(cost):
        raise SystemExit(f"{name}: the bound {bound} is above the cost {cost}")


def _race(families: list[str], solvers: list[Solver], path: Path) -> Iterator[list[object]]:
    for family in families:
        for case, gap in FAMILIES[family]():
            save_case(case, path)
            for solver in solvers:
                solver.begin(path, gap)
            then, now = runs = [solver.finish() for solver in solvers]
            _check_agreement(case.name, runs)
            yield [family, case.name, percent(gap), f"{then.seconds:.2f}", f"{now.seconds:.2f}"]


def _summary(family: str, rows: list[list[object]]) -> list[object]:
    then, now = ([float(row[place]) for row in rows if row[0] == family] for place in (3, 4))
    ratio = geometric_mean(now) / geometric_mean(then)
    return [family, len(now), sum(then), sum(now), f"{ratio:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="the version to compare with")
    parser.add_argument("--only", nargs="+", choices=FAMILIES, help="print these; save no page")
    options = parser.parse_args()
    families = options.only or list(FAMILIES)
    page = Page("baseline", f"Beside {options.commit}", f"baseline {options.commit}")
    page.say(METHOD)
    with tempfile.TemporaryDirectory() as folder:
        export = ["git", "archive", options.commit, "ucbenders"]
        archive = subprocess.run(export, cwd=REPOSITORY, capture_output=True, check=True).stdout
        subprocess.run(["tar", "x"], cwd=folder, input=archive, check=True)
        solvers = [Solver(Path(folder)), Solver(REPOSITORY)]
        rows = []
        for row in _race(families, solvers, Path(folder, "case.json")):
            print(*row, file=sys.stderr)
            rows.append(row)
        for solver in solvers:
            solver.process.communicate()
    columns = ["Family", "Cases", "Then: s in all", "Now", "Now over then, geometric mean"]
    page.table("By family", columns, (_summary(family, rows) for family in families))
    page.table("By case", ["Family", "Case", "Gap", "Then: s", "Now"], rows)
    if not options.only:
        page.save()


if __name__ == "__main__":
    main()
