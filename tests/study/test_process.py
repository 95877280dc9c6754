import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.cases.tiny import tiny_case
from ucbenders import Bus, Case, Line, Network, QuadraticCost, Unit
from ucbenders.study import compare
from ucbenders.study.strategy_files import PackedStrategy, files_named

LATE_NATIVE_IMPORTS = """
import sys, threading
from pathlib import Path
from ucbenders.study import process

def native():
    files = {name: getattr(module, "__file__", None) for name, module in list(sys.modules.items())}
    return {name for name, file in files.items() if file and file.endswith((".so", ".pyd"))}

loaded = []
threading.Thread.start = lambda thread: loaded.append(native())
process.main(Path("task"), Path("answer"))
print(sorted(native() - loaded[0]))
"""


@pytest.fixture
def folder_with_a_plus():
    Path("c++").mkdir()
    shutil.copy("mine.py", "c++")


def test_a_plus_in_a_path_does_not_split_the_strategy(folder_with_a_plus):
    cuts = "price+./c++/mine.py:idle + mine.py:idle"
    assert files_named(cuts) == ["./c++/mine.py", "mine.py"]
    packed = PackedStrategy.pack(cuts)
    here = Path.cwd()
    located = packed.located(packed.unpack(here / "unused"))
    assert located == f"price+{here}/c++/mine.py:idle+{here}/mine.py:idle"


def test_all_native_code_is_loaded_before_a_thread_waits_on_the_supervisor(folder_with_a_plus):
    (run,) = compare([tiny_case()], ["price+./c++/mine.py:idle"]).runs
    assert run.status == "optimal"
    units = [
        Unit(bus, 0, 100, QuadraticCost(5, b, 0.1), bus=bus) for bus, b in [("A", 1), ("B", 9)]
    ]
    network = Network([Bus("A", [0]), Bus("B", [60])], [Line("AB", "A", "B", 1, limit=20)])
    task = run, Case(units, network=network), {"cuts": "pareto+conflict"}
    Path("task").write_bytes(pickle.dumps(task))
    command = [sys.executable, "-c", LATE_NATIVE_IMPORTS]
    done = subprocess.run(command, input="", capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
    assert pickle.loads(Path("answer").read_bytes()).status == "optimal"
