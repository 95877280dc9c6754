from dataclasses import dataclass

import pytest

from tests.support.cases.tiny import tiny_case
from ucbenders.cli.main import main
from ucbenders.formats.cases import save_case


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in a folder that holds a tiny case as case.json."""
    monkeypatch.chdir(tmp_path)
    save_case(tiny_case(), "case.json")

    def run(line):
        try:
            code = main(line.split())
        except SystemExit as refusal:
            code = refusal.code
        return Outcome(code, *capsys.readouterr())

    return run
