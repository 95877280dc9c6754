"""Race the shipped cut strategies where the cuts carry the whole dispatch.

The Lagrangian phase and retention are off, since they do much of that work. Merging and the
heuristics stay on, since without them every strategy spends its time in the same large LPs.
"""

from __future__ import annotations

from pathlib import Path

from benchmarks.harness import Page, percent
from benchmarks.instances import cases_folder
from ucbenders import Tuning
from ucbenders.cuts.registry import SHIPPED
from ucbenders.study import Run, compare

GAP, SECONDS = 1e-3, 10.0

PLOTS = Path(__file__).parent.parent / "docs"


def cell(run: Run) -> str:
    if run.error:
        raise SystemExit(str(run))
    reached = run.status == "optimal"
    return f"{run.seconds:.1f} s, {run.rounds}" if reached else percent(run.gap)


def main() -> None:
    cases = [f"kazarlis-{units}" for units in (10, 40, 100, "40-ramp")]
    cases += [cases_folder() / f"or-lib/{units}_0_1_w.mod" for units in (10, 20, 50)]
    tuning = Tuning(root_prices=False, retention="none")
    study = compare(cases, list(SHIPPED), gap=GAP, time_limit=SECONDS, tuning=tuning, workers=1)
    names = list(dict.fromkeys(run.case for run in study.runs))
    page = Page("strategies", "Cut strategies")
    page.table(
        f"Time and rounds to {percent(GAP)}, or the gap after {SECONDS:.0f} s",
        ["Strategy", *names],
        ([cuts, *(cell(run) for run in study.runs if run.cuts == cuts)] for cuts in SHIPPED),
    )
    page.say(f"\n## Summary\n\n```text\n{study}\n```")
    page.save()
    study.plot_convergence(PLOTS / "strategies.png")


if __name__ == "__main__":
    main()
