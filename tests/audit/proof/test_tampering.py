"""However a certificate is altered, the checker refuses it or proves no more than is true."""

import json
import math
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support.cases.proofs import ring, slow_starters
from tests.support.cases.small import small_case
from tests.support.certificates import opened
from tests.support.oracle import milp_optimum
from tests.support.solving import certified, unit
from tests.support.tampering import alter, assert_sound, randoms, slots
from ucbenders import Case, CaseError, QuadraticCost, Reserve
from ucbenders.audit.proof.reading import ProofError
from ucbenders.audit.proof.tree import proven_bound
from ucbenders.model.fingerprint import case_hash
from ucbenders.testing import systems


@cache
def specimens():
    """Return cases with their optimum and the text of a genuine certificate."""
    conflicts = {"method": "classic", "cuts": "conflict+price"}
    solves = [
        (ring(), {}),
        (ring(), {"gap": 0.1}),
        (small_case("small-01"), {"gap": 0.1}),
        (small_case("small-02"), {}),
        (small_case("small-02"), conflicts),
        (small_case("small-03"), conflicts),
        (small_case("small-06"), {}),
        (small_case("small-08"), {}),
        (slow_starters(), {}),
    ]
    return [
        (case, milp_optimum(case), json.dumps(opened(certified(case, **{"gap": 1e-7} | how)[1])))
        for case, how in solves
    ]


def test_the_specimens_use_every_part_of_the_format():
    used = {
        part
        for _, _, text in specimens()
        for part, holder, key in slots(json.loads(text))
        if holder[key]
    }
    assert used >= {"branch", "fix", "rates", "steps", "divisor", "complemented", "conflict"}
    assert used >= {"energy", "reserve", "ramp_up", "ramp_down", "lines"}
    assert used >= {"forbid", "trajectories", "capacity_cap"}


@settings(max_examples=300)
@given(randoms, st.integers(1, 3))
def test_an_altered_certificate_never_proves_more_than_the_optimum(random, changes):
    case, optimum, text = random.choice(specimens())
    content = json.loads(text)
    for _ in range(changes):
        alter(content, random)
    assert_sound(case, content, optimum)


@settings(max_examples=200)
@given(randoms)
def test_a_value_of_the_wrong_type_never_crashes_the_checker(random):
    case, optimum, text = random.choice(specimens())
    content = json.loads(text)
    alter(content, random, junk=True)
    assert_sound(case, content, optimum)


@settings(max_examples=25)
@given(systems(min_units=2, min_periods=2, infeasible=False), randoms)
def test_altered_certificates_of_generated_systems_prove_no_more(case, random):
    optimum, certificate = milp_optimum(case), certified(case, gap=1e-7)[1]
    for _ in range(12):
        content = opened(certificate)
        alter(content, random)
        assert_sound(case, content, optimum)


EASEMENTS = [
    lambda old: {"p_max": old.p_max * 1.3},
    lambda old: {"p_min": old.p_min / 2},
    lambda old: {"cost": QuadraticCost(old.cost.a - 90, old.cost.b - 3, old.cost.c)},
    lambda old: {"ramp_up": old.ramp_up and 2 * old.ramp_up},
    lambda old: {"ramp_up": None, "ramp_down": None},
    lambda old: {"startup_limit": None, "shutdown_limit": None},
    lambda old: {"startup_costs": (), "shutdown_cost": 0},
    lambda old: {"min_up": 1, "min_down": 1, "must_run": False},
    lambda old: {"initial_status": 9, "initial_power": None},
]


@settings(max_examples=80)
@given(randoms)
def test_a_certificate_moved_to_an_easier_case_proves_no_more_than_its_optimum(random):
    case, _, text = random.choice(specimens())
    eased, ease = random.choice(case.units), random.choice(EASEMENTS)
    units = [replace(old, **ease(old)) if old is eased else old for old in case.units]
    share = random.choice([1, 1, 0.9])
    reserves = [Reserve(0) for _ in case.reserves] if share < 1 else case.reserves
    try:
        easier = replace(
            case, units=units, demand=[share * load for load in case.demand], reserves=reserves
        )
    except CaseError:
        assume(False)
    content = json.loads(text) | {"case_hash": case_hash(easier)}
    assert_sound(easier, content, milp_optimum(easier))


def test_a_dropped_leaf_is_refused():
    for case, _, text in specimens():
        content = json.loads(text)
        content["search"].remove(["leaf"])
        with pytest.raises(ProofError, match="do not cover"):
            proven_bound(case, content)


def test_units_that_differ_cannot_be_merged():
    case, _, text = specimens()[0]
    with pytest.raises(ProofError, match="differ"):
        proven_bound(case, json.loads(text) | {"groups": [[0], [1], [2, 3]]})


@pytest.mark.parametrize(("feasibility", "price"), [(True, 1e9), (False, 1e20)])
def test_binary_rounding_of_the_data_cannot_be_priced_into_a_bound(feasibility, price):
    # As floats, 10.1 + 10.7 falls short of 20.8, by far less than the schedule checker allows.
    case = Case([unit("one", 10, p_max=10.1), unit("other", 10, p_max=10.7)], [20.8])
    result, certificate = certified(case)
    bound = {"feasibility": feasibility, "prices": {"energy": [[price]], "reserve": []}}
    forged = opened(certificate) | {"search": [["bound", bound], ["leaf"]]}
    assert_sound(case, forged, result.objective)


def test_a_branch_loses_no_value_however_large_its_variable():
    case = Case([unit(f"G{k}", 10, must_run=True) for k in range(2000)], [5])
    forged = {
        "case_hash": case_hash(case),
        "groups": [list(range(2000))],
        "variables": [[[0, 0, 0]] * (2**31 // 2000 + 1)],
        "rows": [],
        "search": [["branch", 0, 0], ["leaf"], ["leaf"]],
    }
    assert proven_bound(case, forged) == -math.inf


@pytest.mark.parametrize("cap", [100.0, 239.0])
def test_a_capacity_cap_below_the_load_and_the_reserve_is_refused(cap):
    case, _, text = specimens()[-1]
    with pytest.raises(ProofError, match="capacity cap"):
        proven_bound(case, json.loads(text) | {"capacity_cap": cap})
