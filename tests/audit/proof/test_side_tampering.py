"""However its side rows' prices are altered, a certificate proves no more than is true."""

import copy
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cases.proofs import islands
from tests.support.certificates import opened
from tests.support.oracle import milp_optimum
from tests.support.solving import certified
from tests.support.tampering import alter, assert_sound, randoms, slots
from ucbenders import Scenario, Storage
from ucbenders.audit.proof.tree import proven_bound
from ucbenders.model.fingerprint import case_hash


@cache
def specimens():
    """Return cases with their optimum and the content of a genuine certificate."""
    scenarios = [Scenario("usual", 3), Scenario("calm", 1, renewables={"wind": 0})]
    battery = Storage("battery", 14, 25, 25, bus="B", charge_efficiency=0.8)
    cases = [islands(), replace(islands(), scenarios=scenarios, storage=[battery])]
    return [(case, milp_optimum(case), opened(certified(case, gap=1e-7)[1])) for case in cases]


def side_entries(content):
    return [entry for _, holder, key in slots(content) if key == "side" for entry in holder["side"]]


@pytest.mark.parametrize("which", range(2))
def test_a_genuine_certificate_needs_its_side_rows_to_prove_the_optimum(which):
    case, optimum, content = copy.deepcopy(specimens()[which])
    assert {entry[0] for entry in side_entries(content)} >= {"level", "maximum", "minimum"}
    assert proven_bound(case, content) == pytest.approx(optimum, rel=1e-6)
    for entry in side_entries(content):
        entry[3] = 0
    assert_sound(case, content, optimum - 1)


@settings(max_examples=12)
@given(randoms, st.booleans())
def test_an_altered_certificate_never_proves_more_than_the_optimum(random, junk):
    case, optimum, content = random.choice(specimens())
    content = copy.deepcopy(content)
    for entry in random.sample(side_entries(content), 3):
        entry[3] *= random.choice([0, 0.9, 1.1, 2, 1e3])
    assert_sound(case, content, optimum)
    alter(content, random, junk)
    assert_sound(case, content, optimum)


@pytest.mark.parametrize(
    ("field", "eased"),
    [
        ("storage", {"inflow": 5}),
        ("storage", {"cyclic": False, "initial_level": 14}),
        ("storage", {"charge_efficiency": 1, "standing_loss": 0}),
        ("constraints", {"maximum": 200}),
        ("constraints", {"price": 1}),
    ],
)
def test_a_certificate_moved_to_an_easier_case_proves_no_more_than_its_optimum(field, eased):
    case, optimum, content = specimens()[0]
    first, *rest = getattr(case, field)
    easier = replace(case, **{field: [replace(first, **eased), *rest]})
    cheaper = milp_optimum(easier)
    assert cheaper < optimum - 1
    assert_sound(easier, content | {"case_hash": case_hash(easier)}, cheaper)
