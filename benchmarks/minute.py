"""How far the gap closes in a minute: proven optima of the paper's systems, and RTS-GMLC."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from benchmarks.harness import Page, check_against_reference, money, percent, run_ours
from benchmarks.instances import cases_folder
from ucbenders import load_case

COLUMNS = ["Case", "Gap at 10 s", "Final gap", "s", "Cost", "Bound", "Bound from", "Nodes", "MB"]


def minutes(sources: Iterable[str | Path], gap: float) -> Iterator[list[object]]:
    for case in map(load_case, sources):
        run = run_ours(case, gap=gap, time_limit=60)
        result = run.result
        check_against_reference(case.name, result)
        yield [
            *(case.name, percent(run.gap_by(10)), percent(result.gap), run.seconds),
            *(money(result.objective), money(result.lower_bound), result.bound_source),
            *(result.statistics["nodes"], round(run.megabytes)),
        ]


def main() -> None:
    page = Page("minute", "The gap after a minute")
    kazarlis = [f"kazarlis-{units}" for units in (10, 20, 40, 60, 80, 100)]
    page.table("Kazarlis, asked for 0.0001%", COLUMNS, minutes(kazarlis, 1e-6))
    days = sorted(cases_folder().glob("pglib-uc/rts_gmlc/*.json"))
    page.table("RTS-GMLC, asked for 0.01%", COLUMNS, minutes(days, 1e-4))
    page.save()


if __name__ == "__main__":
    main()
