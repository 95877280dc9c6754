"""Every script in examples/ runs from anywhere, and prints what it promises."""

import subprocess
import sys

import pytest

from tests.support.paths import ROOT

EXAMPLES = ROOT / "examples"
EXPECTED = {
    "certified_solve.py": "the lower bound is proven",
    "congested_network.py": "town        10.00   40.00   70.00",
    "own_strategy.py": "cuts passed",
    "rolling_week.py": "168 periods",
    "side_constraints.py": "uses 22,000 to 22,000",
}


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_example_runs(name, tmp_path):
    command = [sys.executable, EXAMPLES / name]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert EXPECTED[name] in run.stdout
