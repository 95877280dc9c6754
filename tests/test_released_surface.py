"""What a release made public keeps working. Additions pass; a stored surface is never edited."""

import importlib
import json
import pkgutil

import pytest

import ucbenders
from tests.surface import (
    STORED,
    command_breaks,
    commands,
    describe,
    name_breaks,
    observed,
    plug_ins,
    result_tables,
    signature_breaks,
)
from ucbenders.cuts import strategy_names
from ucbenders.cuts.registry import ENTRY_POINT_GROUP
from ucbenders.model.fingerprint import case_hash

RELEASES = {
    path.stem.removeprefix("surface-"): json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(STORED.glob("surface-*.json"))
}


def each_released(part):
    """Run a test on each `name` in that part of every release, with what was `released` of it."""
    entries = [
        pytest.param(name, released, id=f"{version}-{name}")
        for version, surface in RELEASES.items()
        for name, released in surface.get(part, {}).items()
    ]
    assert entries, f"no release has {part}"
    return pytest.mark.parametrize(("name", "released"), entries)


each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def test_every_release_is_stored_under_its_version():
    assert {"0.1.0", "0.2.0"} <= RELEASES.keys()
    assert [surface["version"] for surface in RELEASES.values()] == list(RELEASES)


@each_released("exported")
def test_every_released_name_is_still_exported(name, released):
    assert set(released) <= set(importlib.import_module(name).__all__)


@each_released("names")
def test_a_released_name_keeps_its_signature_and_members(name, released):
    assert list(name_breaks(released, describe(pkgutil.resolve_name(name)))) == []


@each_release
def test_the_imports_of_the_released_manual_still_work(release):
    assert any(name.endswith(":load_case") for name in release["documented_imports"])
    assert all(callable(pkgutil.resolve_name(name)) for name in release["documented_imports"])


def test_the_package_states_its_version():
    assert ucbenders.__version__[0].isdigit()


@each_released("commands")
def test_a_released_command_keeps_its_arguments(name, released):
    assert list(command_breaks(released, commands()[name])) == []


@each_release
def test_the_released_strategies_keep_their_names(release):
    assert set(release["strategies"]) <= set(strategy_names())


@each_released("plug_ins")
def test_the_shipped_plug_ins_keep_their_names_and_parameters(name, released):
    current = plug_ins()[name]
    assert released.keys() <= current.keys()
    breaks = {each: list(signature_breaks(released[each], current[each])) for each in released}
    assert breaks == {each: [] for each in released}


def test_other_packages_register_strategies_where_they_did():
    assert RELEASES["0.2.0"]["entry_point_group"] == ENTRY_POINT_GROUP


@each_released("case_hashes")
def test_a_built_in_case_keeps_its_name_and_hash(name, released):
    assert case_hash(ucbenders.load_case(name)) == released


@each_released("stored_case_hashes")
def test_a_stored_case_keeps_its_hash(name, released):
    assert case_hash(ucbenders.load_case(STORED / name)) == released


@each_released("result_tables")
def test_the_tables_of_a_result_keep_their_names_and_columns(name, released):
    current = result_tables(name)
    lost = {table: set(header) - set(current.get(table, ())) for table, header in released.items()}
    assert lost == {table: set() for table in released}


@each_release
def test_the_phases_keep_their_names(release):
    assert set(release["phases"]) <= set(observed()["phases"])


@each_released("attributes")
def test_what_a_solve_hands_out_keeps_its_attributes(name, released):
    assert set(released) <= set(observed()["attributes"][name])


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
    released = RELEASES["0.1.0"]["names"][name]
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
