"""HiGHS as the peer: one thread, in a process of its own, on the best model we can give it.

- ``tight``: our three-binary model, with perspective tangents for quadratic costs. Line
  limits are added lazily, as shift-factor rows.
- ``angles``: the same with bus angles and every line limit. It suits a grid where many bind.
- ``merged``: the tight model with identical units merged into integer counts.
- ``egret``: Egret's tight model, for PGLib-UC files.

Building and reading the model is never counted. A gap counts as reached when HiGHS reaches it
on its own model, though tangents make that a little cheaper than the case.

    python -m benchmarks.peers kazarlis-10 --gaps 0.01 0.001 --cap 60
"""

from __future__ import annotations

import argparse
import logging
import multiprocessing
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from multiprocessing.connection import Connection
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_args

from benchmarks.highs_search import PeerRun, search_file, search_merged, search_tight
from ucbenders import Case
from ucbenders.formats.cases import load_case

Model = Literal["tight", "angles", "merged", "egret"]

SEARCHES: dict[Model, Callable[..., None]] = {
    "tight": search_tight,
    "angles": partial(search_tight, with_angles=True),
    "merged": search_merged,
}

GRACE_SECONDS = 30
"""HiGHS looks at its clock only now and then. This long after the cap, it is killed."""


def run_highs(
    source: Case | str | PathLike[str],
    gaps: Sequence[float],
    cap_seconds: float,
    *,
    model: Model = "tight",
) -> PeerRun:
    """Run HiGHS once, to the smallest of `gaps` or for `cap_seconds`, and time each gap.

    The number of tangents suits the smallest gap. The caller's script needs the usual
    ``if __name__ == "__main__"`` guard, since a process is spawned.
    """
    if model != "egret":
        case = source if isinstance(source, Case) else load_case(source)
        return _in_child(SEARCHES[model], (case, gaps, cap_seconds), cap_seconds)
    if isinstance(source, Case):
        raise ValueError("Egret's model needs the path of a PGLib-UC file")
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "egret.mps"))
        # In a process of its own, so that Pyomo's memory is not charged to HiGHS.
        builder = multiprocessing.get_context("spawn").Process(
            target=_write_egret_model, args=(str(source), path)
        )
        builder.start()
        builder.join()
        if builder.exitcode:
            raise RuntimeError(f"Egret could not build a model of {source}")
        return _in_child(search_file, (path, gaps, cap_seconds), cap_seconds)


def _write_egret_model(source: str, path: str) -> None:
    from egret.models.unit_commitment import create_tight_unit_commitment_model
    from egret.parsers.pglib_uc_parser import create_ModelData

    logging.getLogger("pyomo").setLevel(logging.ERROR)  # its warnings are about Egret's style
    model = create_tight_unit_commitment_model(
        create_ModelData(source), network_constraints="copperplate_power_flow"
    )
    model.write(path, io_options={"skip_objective_sense": True})


def _in_child(search: Callable[..., None], arguments: tuple[Any, ...], cap: float) -> PeerRun:
    """Run `search`, which reports as it goes, so that a killed run keeps what it had found."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=search, args=(*arguments, sender.send), daemon=True)
    child.start()
    sender.close()
    try:
        return _last_report(receiver, cap)
    finally:
        child.kill()
        child.join()


def _last_report(receiver: Connection, cap: float) -> PeerRun:
    try:
        run = receiver.recv()  # the first comes once the model is built
    except EOFError:
        raise RuntimeError("the peer failed before it could start") from None
    started = time.perf_counter()
    while run.status == "running":
        try:
            if receiver.poll(max(started + cap + GRACE_SECONDS - time.perf_counter(), 0)):
                run = receiver.recv()
                continue
            run.status = "killed past the cap"
        except EOFError:
            run.status = "crashed"
        run.seconds = time.perf_counter() - started
    return run


def main() -> None:
    """Run HiGHS on one case, and print what it reached."""
    parser = argparse.ArgumentParser(description="Time HiGHS on one case.")
    parser.add_argument("case")
    parser.add_argument("--gaps", type=float, nargs="+", default=[1e-2, 1e-3])
    parser.add_argument("--cap", type=float, default=900, help="seconds")
    parser.add_argument("--model", choices=get_args(Model), default="tight")
    options = parser.parse_args()
    run = run_highs(options.case, options.gaps, options.cap, model=options.model)
    for name, value in vars(run).items():
        print(f"{name:16} {value}")


if __name__ == "__main__":
    main()
