import time
from pathlib import Path

import pytest

STRATEGIES = """\
import os, pathlib, time

def idle(evidence):
    return []

def fail(evidence):
    raise RuntimeError("no luck")

def die(evidence):
    os.write(2, b"last words")
    os._exit(9)

class Fussy:
    __call__ = staticmethod(idle)
    def why_not(self, case):
        return "too small"

def stall_once(evidence):
    mark = pathlib.Path(os.environ["STALL_MARK"])
    if not mark.exists():
        mark.with_suffix(".new").write_text(f"{os.getpid()} {os.getppid()}")
        mark.with_suffix(".new").replace(mark)
        time.sleep(600)
    return []
"""


@pytest.fixture(autouse=True)
def folder_with_strategies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STALL_MARK", str(tmp_path / "stalled"))
    Path("mine.py").write_text(STRATEGIES)


@pytest.fixture
def wait_for():
    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                pytest.fail("what the test waits for never happened")
            time.sleep(0.05)

    return wait
