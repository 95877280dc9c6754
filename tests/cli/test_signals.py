"""A request to stop acts as Ctrl-C in every command, and a second one loses nothing."""

import signal
from pathlib import Path

import pytest

from ucbenders import load_result
from ucbenders.cli import signals
from ucbenders.formats import cases, results
from ucbenders.solver import solve


@pytest.fixture(autouse=True)
def survive_sigterm():
    """So that a command which does not handle it fails its test, and leaves the others."""
    previous = signal.signal(signal.SIGTERM, lambda *_: pytest.fail("SIGTERM was not handled"))
    yield
    signal.signal(signal.SIGTERM, previous)


def terminate_before(monkeypatch, module, name):
    function = getattr(module, name)

    def terminated(*arguments):
        signal.raise_signal(signal.SIGTERM)
        return function(*arguments)

    monkeypatch.setattr(module, name, terminated)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("solve case.json", 4),
        ("verify case.json r.json", 130),
        ("evaluate case.json r.json", 130),
        ("report case.json r.json r.html", 130),
        ("compare case.json --output study.csv", 130),
        ("convert case.json other.json", 130),
        ("export case.json case.mps", 130),
    ],
)
def test_sigterm_is_an_interrupt(cli, monkeypatch, line, code):
    handler = signal.getsignal(signal.SIGTERM)
    terminate_before(monkeypatch, cases, "read_bytes")
    outcome = cli(line)
    assert (outcome.code, "interrupted" in outcome.err) == (code, True)
    assert [file.name for file in Path().iterdir()] == ["case.json"]
    assert signal.getsignal(signal.SIGTERM) is handler


def test_a_signal_that_was_ignored_stays_so(cli, monkeypatch):
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    terminate_before(monkeypatch, cases, "read_bytes")
    assert cli("solve case.json").code == 0


@pytest.mark.parametrize("command", ["solve case.json", "evaluate case.json plan.json"])
def test_a_signal_does_not_stop_the_outputs(cli, monkeypatch, command):
    cli("solve case.json --output plan.json")
    terminate_before(monkeypatch, results, "write_text")
    assert cli(f"{command} --output r.json").code == 0
    assert load_result("r.json").schedule


@pytest.mark.parametrize("step", ["certificate_bytes", "to_result"])
def test_a_signal_after_the_search_loses_neither_result_nor_proof(cli, monkeypatch, step):
    monkeypatch.setattr(signals, "ECHO_SECONDS", 3600)  # all but the first are its echoes
    terminate_before(monkeypatch, solve, step)
    assert cli("solve case.json --output r.json --certificate proof").code == 0
    assert cli("verify case.json r.json --certificate proof").code == 0
