"""Time to a proven gap, ours and then HiGHS's, one family of cases at a time."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.harness import Page, check_against_reference, money, percent, run_ours
from benchmarks.instances import cases_folder, congested_matpower
from benchmarks.peers import run_highs
from ucbenders import Case, load_case

LONGEST = 900.0
"""Seconds. Neither solver runs for longer."""

SHORTEST_CAP, LONGEST_CAP, LEAD = 40.0, 150.0, 12.0
"""HiGHS is stopped once it is `LEAD` times behind, past every target, within these caps."""

Entry = tuple[Case | Path | str, float]


def files(pattern: str, gap: float) -> Callable[[], list[Entry]]:
    return lambda: [(path, gap) for path in sorted(cases_folder().glob(pattern), key=_size_first)]


def _size_first(path: Path) -> tuple[int, str]:
    return len(path.name), path.name


FAMILIES: dict[str, Callable[[], list[Entry]]] = {
    "kazarlis": lambda: [
        *((f"kazarlis-{units}", gap) for gap in (1e-3, 1e-4) for units in (40, 60, 80, 100)),
        ("kazarlis-40-ramp", 1e-3),
    ],
    "orlib": files("or-lib/*.mod", 1e-3),
    "rts": files("pglib-uc/rts_gmlc/*.json", 1e-2),
    "ca": files("pglib-uc/ca/*.json", 1e-3),
    "ferc": files("pglib-uc/ferc/*.json", 1e-3),
    "network": lambda: [(congested_matpower(name), 5e-3) for name in ("case118", "case300")],
}

COLUMNS = [
    *("Case", "Gap", "Ours: s", "first schedule, s", "MB", "cost", "bound"),
    *("HiGHS: s", "MB", "gap reached", "Times sooner"),
]


def races(entries: list[Entry], patient: bool) -> Iterator[list[object]]:
    for source, gap in entries:
        case = source if isinstance(source, Case) else load_case(source)
        ours = run_ours(case, gap=gap, time_limit=LONGEST)
        check_against_reference(case.name, ours.result)
        cap = LONGEST if patient else min(max(LEAD * ours.seconds, SHORTEST_CAP), LONGEST_CAP)
        is_pglib = isinstance(source, Path) and source.suffix == ".json"
        peer = run_highs(source, [gap], cap, model="egret" if is_pglib else "tight")
        seconds = peer.seconds_to_gap[gap]
        above = "over " if seconds is None else ""
        seconds = seconds or min(peer.seconds, cap)
        yield [
            *(case.name, percent(gap), f"{ours.seconds:.2f}", ours.first_schedule),
            *(round(ours.megabytes), money(ours.result.objective), money(ours.result.lower_bound)),
            *(f"{above}{seconds:.1f}", round(peer.peak_megabytes), percent(peer.gap)),
            f"{above}{seconds / ours.seconds:.1f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="+", choices=FAMILIES)
    parser.add_argument("--patient", action="store_true", help="always give HiGHS 15 minutes")
    options = parser.parse_args()
    for family in options.families:
        page = Page(f"speed-{family}", f"Speed beside HiGHS: {family}")
        page.table("Time to a proven gap", COLUMNS, races(FAMILIES[family](), options.patient))
        page.save()


if __name__ == "__main__":
    main()
