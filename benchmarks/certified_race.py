"""The two halves of a race in which our certificate is written, and verified too."""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.harness import Page, Timed, percent, run_ours
from benchmarks.peers import run_highs
from benchmarks.stored_peer import PeerTime, store_time, stored_time
from ucbenders import Case, Verdict, verify

CERTIFICATE_COLUMNS = ("Certificate: kB", "s to verify")
PEER_COLUMNS = ("HiGHS: s", "gap reached", "Times sooner")


def wants_stored_peer(description: str | None) -> bool:
    """Read the command line of a race."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--stored", action="store_true", help="take HiGHS's stored times")
    return parser.parse_args().stored


def race_page(name: str, title: str, method: str, stored: bool) -> Page:
    """Begin the results page of a race."""
    page = Page(name, title)
    page.say(f"\n{method}")
    if stored:
        page.say("HiGHS's times are the stored ones.")
    return page


def run_certified(case: Case, **options: Any) -> tuple[Timed, list[object]]:
    """Solve, and stop unless the proof holds. Return the run, and its `CERTIFICATE_COLUMNS`."""
    ours, verdict, cells = run_and_verify(case, **options)
    if not verdict.holds:
        raise SystemExit(f"{case.name}: {verdict.message}")
    return ours, cells


def run_and_verify(case: Case, **options: Any) -> tuple[Timed, Verdict, list[object]]:
    """Solve in a fresh process. Return the run, the verdict, and the `CERTIFICATE_COLUMNS`."""
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof")
        ours = run_ours(case, certificate=proof, **options)
        began = time.perf_counter()
        verdict = verify(case, ours.result, proof)
        seconds = time.perf_counter() - began
        kilobytes = round(proof.stat().st_size / 1000) if proof.exists() else 0
        return ours, verdict, [kilobytes, seconds]


def peer_cells(case: Case, gap: float, ours: Timed, cap: float, stored: bool) -> list[object]:
    """Give HiGHS `cap` seconds, or take its `stored` time. Return the `PEER_COLUMNS`."""
    key = f"{case.name} tight {gap:g}"
    if not stored:
        store_time(key, PeerTime.of(run_highs(case, [gap], cap), gap, cap))
    peer = stored_time(key)
    if peer is None:
        return ["not run", "", ""]
    over, ratio = "" if peer.reached else "over ", peer.seconds / ours.seconds
    return [f"{over}{peer.seconds:.0f}", percent(peer.final_gap), f"{over}{ratio:.1f}"]
