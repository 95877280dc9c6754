"""How far the gap closes in a minute at most, on the cases where that is the question."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from benchmarks.harness import Page, check_against_reference, money, percent, run_ours
from benchmarks.instances import cases_folder
from ucbenders import load_case

COLUMNS = ["Case", "Gap at 10 s", "Final gap", "s", "Cost", "Bound", "Bound from", "Nodes", "MB"]

FILES = [
    ("RTS-GMLC", ["pglib-uc/rts_gmlc/*"], 1e-3, 60),
    ("OR-Library", [f"or-lib/{units}_*" for units in (50, 100, 200)], 1e-4, 20),
    ("California and FERC", ["pglib-uc/ca/*", "pglib-uc/ferc/*.json"], 1e-4, 30),
    (
        "Large fleets and weeks",
        ["pglib-uc/ferc/*.gz", "ucjl/other/UC_*1888g*", "ucjl/other/UC_168h*"],
        1e-3,
        30,
    ),
]
"""For each table: its title, its files, the gap asked for, and the time limit in seconds."""


def rows(sources: Iterable[str | Path], gap: float, seconds: float) -> Iterator[list[object]]:
    for case in map(load_case, sources):
        run = run_ours(case, gap=gap, time_limit=seconds)
        result = run.result
        check_against_reference(case.name, result)
        yield [
            *(case.name, percent(run.gap_by(10)), percent(result.gap), run.seconds),
            *(money(result.objective), money(result.lower_bound), result.bound_source),
            *(result.statistics["nodes"], round(run.megabytes)),
        ]


def main() -> None:
    page = Page("minute", "The gap within a minute")
    kazarlis = [f"kazarlis-{units}" for units in (10, 20, 40, 60, 80, 100)]
    page.table("Kazarlis, asked for 0.0001% in 60 s", COLUMNS, rows(kazarlis, 1e-6, 60))
    for title, patterns, gap, seconds in FILES:
        paths = [path for each in patterns for path in sorted(cases_folder().glob(each))]
        heading = f"{title}, asked for {percent(gap)} in {seconds} s"
        page.table(heading, COLUMNS, rows(paths, gap, seconds))
    page.save()


if __name__ == "__main__":
    main()
