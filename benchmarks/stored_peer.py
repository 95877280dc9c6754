"""HiGHS's last run on each case, so that tuning need not wait for it again."""

from __future__ import annotations

import fcntl
import json
from dataclasses import asdict, dataclass
from datetime import date

from benchmarks.harness import RESULTS
from benchmarks.highs_search import PeerRun

PATH = RESULTS / "highs.json"


@dataclass(frozen=True)
class PeerTime:
    """HiGHS `reached` the gap after `seconds`, or was stopped then, at `final_gap`.

    A proof that there is no schedule reaches any gap.
    """

    seconds: float
    reached: bool
    megabytes: int
    final_gap: float | None
    date: str

    @classmethod
    def of(cls, run: PeerRun, gap: float, cap: float) -> PeerTime:
        seconds = run.seconds_to_gap[gap]
        return cls(
            seconds=round(seconds or min(run.seconds, cap), 2),
            reached=seconds is not None or run.is_infeasible,
            megabytes=round(run.peak_megabytes),
            final_gap=run.gap and float(f"{run.gap:.3g}"),
            date=str(date.today()),
        )


def stored_time(key: str) -> PeerTime | None:
    with open(PATH, encoding="utf-8") as file:
        fcntl.flock(file, fcntl.LOCK_SH)
        record = json.load(file).get(key)
    return record and PeerTime(**record)


def store_time(key: str, time: PeerTime) -> None:
    with open(PATH, "r+", encoding="utf-8") as file:
        fcntl.flock(file, fcntl.LOCK_EX)  # two scripts may run at once
        records = json.load(file) | {key: asdict(time)}
        lines = [f"{json.dumps(name)}: {json.dumps(records[name])}" for name in sorted(records)]
        file.seek(0)
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
        file.truncate()
