"""How time and memory grow with ten times the units, and with a week for a horizon."""

from __future__ import annotations

from benchmarks.harness import Page, percent, run_ours
from benchmarks.instances import CA_DAY, ca_times_ten, ca_week, cases_folder
from ucbenders import Case, load_case


def row(case: Case) -> list[object]:
    run, cells = run_ours(case, time_limit=300), len(case.units) * case.periods
    return [
        *(case.name, len(case.units), case.periods, percent(run.result.gap), run.seconds),
        *(round(run.megabytes), round(1e6 * run.seconds / cells)),
    ]


def main() -> None:
    page = Page("scaling", "Growth with size")
    columns = ["Case", "Units", "Periods", "Gap", "s", "MB", "µs per unit and period"]
    cases = load_case(cases_folder() / CA_DAY), ca_times_ten(), ca_week()
    page.table("The ca fleet, to 0.1%", columns, map(row, cases))
    page.save()


if __name__ == "__main__":
    main()
