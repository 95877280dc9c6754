"""The result file."""

from __future__ import annotations

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path

from ucbenders.formats.output import write_text
from ucbenders.model.result import Bounds, Result, Status, StopReason
from ucbenders.model.schedule import CostBreakdown, Schedule


def save_result(result: Result, path: str | PathLike[str]) -> None:
    """Write `result` as JSON."""
    data = asdict(result)
    data |= data.pop("schedule") or {"commitment": {}, "power": {}}
    write_text(path, json.dumps({"format_version": 1, "gap": result.gap, **data}))


def load_result(path: str | PathLike[str]) -> Result:
    """Read a result file."""
    data = json.loads(Path(path).read_text())
    parts = {key: data[key] for key in Schedule.__dataclass_fields__ if key in data}
    known = {key: data[key] for key in Result.__dataclass_fields__ if key in data}
    known["status"] = Status(data.get("status", "feasible"))
    known["stop_reason"] = StopReason(data.get("stop_reason", "interrupted"))
    known["schedule"] = Schedule(**parts) if parts.get("commitment") else None
    known["costs"] = CostBreakdown(**data["costs"]) if data.get("costs") else None
    known["history"] = [Bounds(**bounds) for bounds in data.get("history", ())]
    return Result(**known)
