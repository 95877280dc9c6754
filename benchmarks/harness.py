"""What the benchmarks share: a solve in a process of its own, and the results page."""

from __future__ import annotations

import csv
import math
import multiprocessing
import os
import platform
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

from benchmarks.instances import cases_folder
from benchmarks.memory import peak_megabytes
from ucbenders import Case, Result, Status, solve

RESULTS = Path(__file__).parent / "results"


@dataclass(frozen=True)
class Timed:
    """`seconds` is the wall time of `solve`, and `megabytes` the peak of its whole process."""

    result: Result
    seconds: float
    megabytes: float

    def gap_by(self, seconds: float) -> float | None:
        known = [step for step in self.result.history if step.seconds <= seconds]
        lower, upper = (known[-1].lower_bound, known[-1].upper_bound) if known else (None, None)
        return None if lower is None or upper is None else 1 - lower / upper

    @property
    def first_schedule(self) -> float | None:
        return next((step.seconds for step in self.result.history if step.upper_bound), None)


def run_ours(case: Case, **options: Any) -> Timed:
    """Solve in a fresh process, on one thread."""
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        return child.submit(_solve, case, options).result()


def _solve(case: Case, options: dict[str, Any]) -> Timed:
    began = time.perf_counter()
    result = solve(case, **options)
    seconds = time.perf_counter() - began
    return Timed(result, seconds, peak_megabytes())


def check_against_reference(name: str, result: Result) -> None:
    """Stop if a cost lies below a known bound, or a bound above a known cost."""
    rows = []
    for file in ("reference.csv", "midsize/reference.csv"):
        with open(cases_folder() / file) as table:
            rows += [row for row in csv.DictReader(table) if Path(row["case"]).stem == name]
    for row in rows:
        check_within(name, result, float(row["best_bound"]), float(row["best_cost"] or "inf"))


def check_within(name: str, result: Result, bound: float, cost: float) -> None:
    """Stop if `result` denies that the optimum lies from `bound` to `cost`.

    `cost` is infinite if no schedule is known, and `bound` is if none exists.
    """
    size = abs(bound) if math.isfinite(bound) else 0
    rounding = max(0.01, 1e-8 * size)  # to cents, or to nine digits
    if result.objective is not None and result.objective < bound - rounding:
        raise SystemExit(f"{name}: the cost {result.objective} is below the reference bound")
    if result.lower_bound is not None and result.lower_bound > cost + rounding:
        raise SystemExit(f"{name}: the bound {result.lower_bound} is above the reference cost")
    if result.status is Status.INFEASIBLE and cost < math.inf:
        raise SystemExit(f"{name}: called infeasible, but the reference has a schedule")


def percent(gap: float | None) -> str:
    return "none" if gap is None else f"{100 * gap:.3g}%"


def money(value: float | None) -> str:
    return "none" if value is None else f"{value:,.0f}"


class Page:
    """A Markdown page under `results`, printed row by row and saved when complete."""

    def __init__(self, name: str, title: str, command: str | None = None) -> None:
        command = command or name.replace("-", " ")
        self.path, self.lines = RESULTS / f"{name}.md", []
        packages = ", ".join(f"{each} {version(each)}" for each in ("numpy", "scipy", "highspy"))
        self.say(f"# {title}\n")
        self.say(f"Made by `python -m benchmarks.{command}` on {date.today()}:")
        self.say(f"{_processor()}, Python {platform.python_version()}, {packages}.")
        self.say("The method is in [docs/benchmarks.md](../../docs/benchmarks.md).")

    def say(self, line: str) -> None:
        print(line, flush=True)
        self.lines.append(line)

    def table(self, heading: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        self.say(f"\n## {heading}\n")
        self.say(f"| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")
        for row in rows:
            cells = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row)
            self.say(f"| {' | '.join(cells)} |")

    def save(self) -> None:
        RESULTS.mkdir(exist_ok=True)
        self.path.write_text("\n".join(self.lines) + "\n", encoding="utf-8")


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores"
