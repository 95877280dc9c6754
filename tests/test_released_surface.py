"""What a release made public keeps working. Additions pass; the stored surface is never edited."""

import importlib
import json
import pkgutil
from pathlib import Path

import pytest

import ucbenders
from tests.surface import (
    command_breaks,
    commands,
    describe,
    name_breaks,
    observed,
    signature_breaks,
)
from ucbenders.cuts import strategy_names
from ucbenders.model.fingerprint import case_hash

STORED = Path(__file__).parent / "data" / "stored" / "surface-0.1.0.json"
RELEASED = json.loads(STORED.read_text(encoding="utf-8"))


@pytest.mark.parametrize("module", RELEASED["exported"])
def test_every_released_name_is_still_exported(module):
    assert set(RELEASED["exported"][module]) <= set(importlib.import_module(module).__all__)


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_released_name_keeps_its_signature_and_members(name):
    current = describe(pkgutil.resolve_name(name))
    assert list(name_breaks(RELEASED["names"][name], current)) == []


def test_the_imports_of_the_released_manual_still_work():
    assert "ucbenders.formats.cases:load_case" in RELEASED["documented_imports"]
    assert all(callable(pkgutil.resolve_name(name)) for name in RELEASED["documented_imports"])


def test_the_package_states_its_version():
    assert ucbenders.__version__[0].isdigit()


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_released_command_keeps_its_arguments(command):
    assert list(command_breaks(RELEASED["commands"][command], commands()[command])) == []


def test_the_released_strategies_keep_their_names():
    assert set(RELEASED["strategies"]) <= set(strategy_names())


@pytest.mark.parametrize("name", RELEASED["case_hashes"])
def test_a_built_in_case_keeps_its_name_and_hash(name):
    assert case_hash(ucbenders.load_case(name)) == RELEASED["case_hashes"][name]


def test_the_phases_keep_their_names():
    assert set(RELEASED["phases"]) <= set(observed()["phases"])


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_what_a_solve_hands_out_keeps_its_attributes(name):
    assert set(RELEASED["attributes"][name]) <= set(observed()["attributes"][name])


@pytest.mark.parametrize(
    ("current", "breaks"),
    [
        ("(a, /, b, c=1, *, d=None, **rest)", False),
        ("(a, /, b, c=1, e=2, *, f=3, d=None, **rest)", False),
        ("(z, b=0, c=1, d=None, **rest)", False),
        ("(a, /, z, c=1, *, d=None, **rest)", True),
        ("(a, b, /, c=1, *, d=None, **rest)", True),
        ("(a, /, b, e=2, c=1, *, d=None, **rest)", True),
        ("(a, /, b, *, c=1, d=None, **rest)", True),
        ("(a, /, b, c=2, *, d=None, **rest)", True),
        ("(a, /, b, c, *, d=None, **rest)", True),
        ("(a, /, b, c=1, *, d=None, e, **rest)", True),
        ("(a, /, b, c=1, **rest)", True),
        ("(a, /, b, c=1, *, d=None)", True),
    ],
)
def test_a_signature_may_only_widen(current, breaks):
    assert any(signature_breaks("(a, /, b, c=1, *, d=None, **rest)", current)) == breaks


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("ucbenders:Status", "values"),
        ("ucbenders:CaseError", "bases"),
        ("ucbenders:Result", "fields"),
        ("ucbenders:Result", "properties"),
        ("ucbenders.cuts:Evidence", "methods"),
    ],
)
def test_a_lost_member_is_a_break(name, part):
    released = RELEASED["names"][name]
    assert any(name_breaks(released, released | {part: {}}))


@pytest.mark.parametrize(
    ("current", "breaks"),
    [
        ({"--x": {"takes": "+", "choices": ["a", "b", "c"], "default": "a"}}, False),
        ({"--x": {"takes": 1, "default": "a"}, "--y": {"takes": 0}}, False),
        ({"--y": {"takes": 1, "default": "a"}}, True),
        ({"--x": {"takes": 0, "default": "a"}}, True),
        ({"--x": {"takes": 1, "choices": ["a"], "default": "a"}}, True),
        ({"--x": {"takes": 1, "default": "b"}}, True),
        ({"--x": {"takes": 1, "default": "a"}, "--y": {"takes": 1, "required": True}}, True),
    ],
)
def test_a_command_may_only_widen(current, breaks):
    released = {"--x": {"takes": 1, "choices": ["a", "b"], "default": "a"}}
    assert any(command_breaks(released, current)) == breaks
