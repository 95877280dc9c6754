"""Race HiGHS on cases of everyday shapes, and on known cliffs, by the default options."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from benchmarks.certified_race import CERTIFICATE_COLUMNS, run_certified
from benchmarks.cliffs import tasks
from benchmarks.cliffs.tasks import Task
from benchmarks.harness import Page, check_within, money, percent
from benchmarks.instances import cases_folder
from benchmarks.peers import run_highs
from benchmarks.standing import SUMMARY_COLUMNS, Finish, Standing, summary_rows
from benchmarks.stored_peer import PeerTime, store_time, stored_time
from ucbenders import Case, Status, load_case

COLUMNS = (
    *("Ours: s", "gap", "cost", "bound", "Verified", *CERTIFICATE_COLUMNS),
    *("HiGHS: s", "gap", "from"),
)

METHOD = """
We use the default options, and our time includes writing the certificate. HiGHS is asked for the
same gap in the same time. Its line limits are lazy, but where hundreds bind it has bus angles.
"Over" marks a solver that was stopped, and "none" a missing schedule or bound."""

STORED = """\
With `--stored`, HiGHS's figures are those of its run on the date given. Where none is stored, they
are from `{notes}` among the cases, which timed another model in another run."""


@dataclass(frozen=True)
class Race:
    """One task, run. `cells` are those of `COLUMNS`."""

    task: Task
    ours: Finish
    highs: Finish | None
    cells: list[object]


def run_race(task: Task, stored: bool, notes: str) -> Race:
    """Stop if the certificate fails, or if the result contradicts what is known."""
    case = load_case(cases_folder() / task.file)
    timed, checking = run_certified(case, gap=task.gap, time_limit=task.seconds)
    result = timed.result
    check_within(task.name, result, task.bound, task.cost)
    ours = Finish.of_result(result, timed.seconds)
    cost = "infeasible" if result.status is Status.INFEASIBLE else money(result.objective)
    cells = [*ours.cells, cost, money(result.lower_bound), "yes", *checking]
    if peer := _peer_time(task, case, stored):
        highs, source = Finish.of_peer(peer), peer.date
    else:
        highs, source = task.noted, f"`{notes}`"
    cells += [*highs.cells, source] if highs else ["not run", "", ""]
    return Race(task, ours, highs, cells)


def _peer_time(task: Task, case: Case, stored: bool) -> PeerTime | None:
    key = f"{task.name} {task.peer} {task.gap:g} in {task.seconds:g} s"
    if task.peer and not stored:
        run = run_highs(case, [task.gap], task.seconds, model=task.peer)
        store_time(key, PeerTime.of(run, task.gap, task.seconds))
    return stored_time(key)


def _add_shapes(page: Page, races: Iterator[Race]) -> None:
    standings = []

    def row(race: Race) -> list[object]:
        standings.append(Standing(race.ours, race.highs))
        return [race.task.name, *race.cells, "yes" if standings[-1].is_far_behind else ""]

    heading = f"Asked for {percent(tasks.SHAPES_GAP)} in {tasks.SHAPES_SECONDS} s"
    page.table(heading, ["Case", *COLUMNS, "Far behind"], map(row, races))
    page.table("Summary", SUMMARY_COLUMNS, summary_rows(standings))
    targets = tasks.shape_targets(standings).items()
    page.table("Targets", ["Target", "Met"], ([name, _met(is_met)] for name, is_met in targets))


def _met(is_met: bool) -> str:
    return "yes" if is_met else "**no**"


def _add_cliffs(page: Page, races: Iterator[Race]) -> None:
    def row(race: Race) -> list[object]:
        task = race.task
        asked = f"{percent(task.gap)} in {task.seconds:g} s"
        is_met = task.is_met(race.ours, race.highs)
        return [task.name, asked, *race.cells, task.target.value, _met(is_met)]

    page.table("Each to its target", ["Case", "Asked", *COLUMNS, "Target", "Met"], map(row, races))


@dataclass(frozen=True)
class Family:
    """`notes` is the file among the cases that the tasks' `noted` figures are from."""

    title: str
    tasks: Callable[[], list[Task]]
    notes: str
    add_tables: Callable[[Page, Iterator[Race]], None]


FAMILIES = {
    "shapes": Family("Everyday shapes", tasks.shapes, "shapes/reference.csv", _add_shapes),
    "cliffs": Family("Cliffs", tasks.cliffs, "cliffs/README.md", _add_cliffs),
}


def _run_family(name: str, chosen: Sequence[Task], stored: bool) -> Page:
    family = FAMILIES[name]
    page = Page(name, family.title, f"cliffs {name}{' --stored' * stored}")
    page.say(METHOD)
    if stored:
        page.say(STORED.format(notes=family.notes))
    family.add_tables(page, (run_race(task, stored, family.notes) for task in chosen))
    return page


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cliffs", description=__doc__)
    parser.add_argument("pages", nargs="*", metavar="PAGE", help="shapes or cliffs (default: both)")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="print these cases; save no page")
    parser.add_argument("--stored", action="store_true", help="do not run HiGHS")
    options = parser.parse_args(arguments)
    if unknown := set(options.pages) - FAMILIES.keys():
        parser.error(f"no page {min(unknown)}: choose from {', '.join(FAMILIES)}")
    pages = {name: FAMILIES[name].tasks() for name in options.pages or FAMILIES}
    names = [task.name for listed in pages.values() for task in listed]
    if unknown := set(options.only or ()) - set(names):
        parser.error(f"no case {min(unknown)}: choose from {', '.join(names)}")
    for name, listed in pages.items():
        if not options.only:
            _run_family(name, listed, options.stored).save()
        elif chosen := [task for task in listed if task.name in options.only]:
            _run_family(name, chosen, options.stored)


if __name__ == "__main__":
    main()
