"""The paper's Tables 1 to 3, with our results by both methods beside its own."""

from __future__ import annotations

from benchmarks.harness import Page, money, percent, run_ours
from ucbenders import load_case

TABLE_1 = {0.005: (5_605_417, 4), 0.004: (5_603_496, 3), 0.003: (5_602_638, 3)}
TABLE_2 = {
    10: (565_537, 5),
    20: (1_123_619, 5),
    40: (2_243_646, 4),
    60: (3_363_876, 4),
    80: (4_485_443, 4),
    100: (5_603_496, 3),
}
TABLE_3 = 2_246_776

COLUMNS = [
    *("Paper: cost", "iterations"),
    *("Classic: cost", "iterations", "proven gap"),
    *("Default: cost", "bound", "proven gap"),
]


def both_methods(name: str, classic_gap: float, default_gap: float) -> list[object]:
    case = load_case(name)
    classic = run_ours(case, method="classic", cuts="classical", gap=classic_gap, time_limit=60)
    default = run_ours(case, gap=default_gap, time_limit=60)
    iterations = classic.result.statistics["rounds"] + 1  # the last master needs no cut
    return [
        *(money(classic.result.objective), iterations),
        percent(classic.result.gap),
        *(money(default.result.objective), money(default.result.lower_bound)),
        percent(default.result.gap),
    ]


def main() -> None:
    page = Page("paper", "The paper's tables")
    page.table(
        "Table 1: 100 units, both methods at each gap",
        ["Gap", *COLUMNS],
        (
            [percent(gap), money(cost), iterations, *both_methods("kazarlis-100", gap, gap)]
            for gap, (cost, iterations) in TABLE_1.items()
        ),
    )
    page.table(
        "Table 2: classic at 0.4%, default at 0.01%",
        ["Units", *COLUMNS],
        (
            [units, money(cost), iterations, *both_methods(f"kazarlis-{units}", 0.004, 1e-4)]
            for units, (cost, iterations) in TABLE_2.items()
        ),
    )
    page.table(
        "Table 3: 40 units with ramps, classic at 0.4%, default at 0.01%, each for at most 60 s",
        ["Units", *COLUMNS],
        [[40, money(TABLE_3), "not given", *both_methods("kazarlis-40-ramp", 0.004, 1e-4)]],
    )
    page.save()


if __name__ == "__main__":
    main()
