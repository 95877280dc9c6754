"""Tell a fault in somebody's strategy from a fault of ours, and find its line."""

from __future__ import annotations

import sys
import traceback
from types import FrameType

_CALLER = "ucbenders.cuts.registry"  # the one module that loads and calls strategies


def blame_strategy(error: BaseException | None) -> str | None:
    """Return the file, line and cause if `error` came out of a plug-in, and otherwise None."""
    while error is not None:
        frames = list(traceback.walk_tb(error.__traceback__))
        if file := _plug_in_file([frame for frame, _ in frames]):
            line = [line for frame, line in frames if frame.f_code.co_filename == file][-1]
            return f"{file}, line {line}: the strategy raised {type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and any(_module(f) == _CALLER for f, _ in frames):
            return f"{error.filename}, line {error.lineno}: {type(error).__name__}: {error.msg}"
        error = error.__cause__
    return None


def _plug_in_file(frames: list[FrameType]) -> str | None:
    """Find the outside code that the registry called, perhaps through the standard library."""
    caller = ""
    for frame in frames:
        module = _module(frame)
        package = module.partition(".")[0]
        if package == "ucbenders":
            caller = module
        elif caller == _CALLER and package not in sys.stdlib_module_names:
            return frame.f_code.co_filename
    return None


def _module(frame: FrameType) -> str:
    return frame.f_globals.get("__name__", "")
