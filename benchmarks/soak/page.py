"""The results page of a run."""

from __future__ import annotations

from collections.abc import Sequence

from benchmarks.harness import Page, percent
from benchmarks.soak.cases import SIZES
from benchmarks.soak.everyday import everyday_shape
from benchmarks.soak.features import ALL_FEATURES
from benchmarks.soak.run import ENDINGS, Outcome
from benchmarks.standing import SUMMARY_COLUMNS, WIDE_GAP, summary_rows

COLUMNS = ("", "Small", "Mid-size", "Everyday")


def results_page(outcomes: Sequence[Outcome], first_seed: int, command: str) -> Page:
    groups = [[each for each in outcomes if each.size.name == name] for name in SIZES]

    def having(tag: str) -> list[object]:
        return [tag, *(sum(tag in each.tags for each in group) for group in groups)]

    summary = [
        ["Cases", *map(len, groups)],
        ["**With a fault**", *(sum(bool(each.faults) for each in group) for group in groups)],
        ["Units", *("{} to {}".format(*size.units) for size in SIZES.values())],
        ["Periods", *("{} to {}".format(*size.periods) for size in SIZES.values())],
        *map(having, ENDINGS),
        ["Time, s", *(round(sum(each.seconds for each in group)) for group in groups)],
    ]
    page = Page("soak", "Seeded cases against the monolithic MILP", command)
    page.say(
        f"\nThe seeds count up from {first_seed}. For small and mid-size cases they also choose the"
        " method, the strategy, the\ntuning and the gap. With scenarios, the MILP is the extensive"
        " form.\nA fault is an exception, a schedule or certificate that fails its"
        " check, a bound above the MILP's\ncost, a cost below the MILP's bound, a disagreement on"
        " feasibility, or a complete search with an open\ngap. A schedule that the MILP accepts"
        " only with the checker's tolerance on MW is no fault."
    )
    page.table("Outcomes", COLUMNS, summary)
    page.table("Cases with each feature", COLUMNS, map(having, ALL_FEATURES))
    if races := [each for each in outcomes if each.standing]:
        _add_races(page, races)
    if faults := [[fault, f"`{each.arguments}`"] for each in outcomes for fault in each.faults]:
        page.table("Faults", ["Fault", "To repeat it"], faults)
    return page


def _add_races(page: Page, races: Sequence[Outcome]) -> None:
    size = races[0].size
    asked = f"{percent(size.gaps[0])} in {size.seconds:g} s"
    summary = summary_rows([each.standing for each in races])
    page.table(
        f"Everyday cases, asked for {asked} by the default options", SUMMARY_COLUMNS, summary
    )
    cliffs = [
        [everyday_shape(each.seed), each.seed, *standing.ours.cells, *standing.highs.cells]
        for each in races
        if (standing := each.standing).is_cliff
    ]
    if cliffs:
        heading = f"Cliffs: far behind HiGHS, or above {percent(WIDE_GAP)}"
        page.table(heading, ["Case", "Seed", "Ours: s", "gap", "HiGHS: s", "gap"], cliffs)
