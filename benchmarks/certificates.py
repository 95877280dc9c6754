"""What certificates cost to write and to check, and how closely they prove the claimed bound."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

from benchmarks.harness import Page, percent, run_ours
from benchmarks.instances import cases_folder, congested_matpower
from ucbenders import Case, load_case, verify

FILES = {
    **{f"or-lib/{units}_0_1_w.mod": 1e-3 for units in (10, 20, 50, 100, 200)},
    "pglib-uc/rts_gmlc/2020-01-27.json": 1e-2,
    "pglib-uc/ca/Scenario400_reserves_5.json": 1e-3,
    "pglib-uc/ferc/2015-01-01_lw.json": 1e-3,
}

COLUMNS = [
    *("Case", "Gap", "Bound from", "Solve, s", "With certificate, s", "kB", "Check, s"),
    "Proven less claimed, relative",
]


def row(case: Case, gap: float) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate")
        plain, certified = run_ours(case, gap=gap), run_ours(case, gap=gap, certificate=path)
        began = time.perf_counter()
        verdict = verify(case, certified.result, path)
        seconds, size = time.perf_counter() - began, path.stat().st_size
    if not verdict.holds:
        raise SystemExit(f"{case.name}: {verdict.message}")
    return [
        *(case.name, percent(gap), certified.result.bound_source),
        *(f"{plain.seconds:.2f}", f"{certified.seconds:.2f}", size / 1000, seconds),
        f"{verdict.proven_bound / certified.result.lower_bound - 1:+.0e}",
    ]


def main() -> None:
    entries = [
        *((load_case(f"kazarlis-{units}"), 1e-4) for units in (10, 20, 40, 60, 80, 100)),
        (load_case("kazarlis-40-ramp"), 1e-3),
        *((load_case(cases_folder() / name), gap) for name, gap in FILES.items()),
        (congested_matpower("case118"), 5e-3),
    ]
    page = Page("certificates", "Certificates")
    page.table("Sizes and times", COLUMNS, (row(*entry) for entry in entries))
    page.save()


if __name__ == "__main__":
    main()
