"""Each kind of rounding closes the gap of a small case, and no forgery of one proves more."""

import copy
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.support.cases.roundings import EMPTY_STORE, EXAMPLES, base, peaker
from tests.support.certificates import opened
from tests.support.oracle import milp_optimum
from tests.support.solving import certified, proven, unit
from tests.support.tampering import alter, assert_sound
from ucbenders import Case, Constraint, Scenario, Term, Tuning, verify
from ucbenders.audit.proof.reading import ProofError
from ucbenders.audit.proof.tree import proven_bound
from ucbenders.dispatch.fleet import identical_units
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.ascent import Ascent
from ucbenders.model.fingerprint import case_hash
from ucbenders.solver.certificate import certificate_bytes

ROOT_ALONE = Tuning(root_prices=False, node_limit=1)
KEEPING = [name for name, example in EXAMPLES.items() if example.kept]


def in_the_root(case):
    result, certificate = certified(case, gap=1e-7, tuning=ROOT_ALONE)
    assert verify(case, result, certificate).holds
    content = opened(certificate)
    return content | {"search": [content["search"][0], ["leaf"]]}


def in_the_lagrangian(case):
    system = System(case)
    twins = identical_units(case, mergeable=np.full(len(system.fleet), True))
    ascent = Ascent(system, merged=System(case, twins, system.grid))
    for _ in range(6):
        list(ascent.steps(1e-7))
        if not (ascent.add_limits() or ascent.add_roundings(with_sums=True)):
            break
    content = opened(certificate_bytes(system, ascent.best))
    assert proven_bound(case, content) == pytest.approx(ascent.best.value, rel=1e-7)
    return content


everywhere = pytest.mark.parametrize("where", [in_the_root, in_the_lagrangian])


@cache
def _specimen(name, where):
    case = EXAMPLES[name].case
    return case, where(case), milp_optimum(case)


def specimen(name, where=in_the_root):
    """Return the case, a certificate of one bound that may be changed, and the optimum."""
    case, content, optimum = _specimen(name, where)
    return case, copy.deepcopy(content), optimum


@everywhere
@pytest.mark.parametrize("name", EXAMPLES)
def test_one_bound_pays_for_the_whole_unit_and_the_checker_derives_that(name, where):
    case, content, optimum = specimen(name, where)
    assert proven_bound(case, content) == pytest.approx(optimum, rel=1e-6)


@everywhere
@pytest.mark.parametrize("name", KEEPING)
def test_the_bound_needs_the_quantity_to_be_kept(name, where):
    case, content, optimum = specimen(name, where)
    for row in content["rows"]:
        row["kept"] = [entry for entry in row["kept"] if entry[0] != EXAMPLES[name].kept]
    assert proven_bound(case, content) < optimum - 500


def test_a_mesh_is_rounded_in_a_sum_of_both_full_lines():
    _, content, _ = specimen("two full lines of a mesh")
    assert {1, 2} in [{line for line, *_ in row["prices"]["lines"]} for row in content["rows"]]


@pytest.mark.parametrize(("where", "groups"), [(in_the_root, 1), (in_the_lagrangian, 2)])
def test_the_output_of_twins_is_kept_for_both_whether_merged_or_apart(where, groups):
    _, content, _ = specimen("merged twins", where)
    kept = [content["groups"][index] for _, index, _, _ in content["rows"][0]["kept"]]
    assert (len(kept), [unit for group in kept for unit in group]) == (groups, [3, 4])


def test_a_solve_ends_on_a_lagrangian_that_dualises_roundings():
    slow = base(ramp_up=5, initial_status=1, initial_power=95)
    case = Case([slow, peaker()], [110, 110], storage=[EMPTY_STORE])
    result, certificate = certified(case, gap=1e-3)
    assert result.bound_source == "prices"
    assert verify(case, result, certificate).proven_bound > 0.999 * milp_optimum(case)
    assert any(row["kept"] for row in opened(certificate)["rows"])


@pytest.mark.parametrize("method", ["auto", "classic"])
def test_a_sum_over_periods_is_rounded_in_one_scenario(method):
    """The derated unit gives 60 MWh in either scenario, but nothing in the worse of each period."""
    green = [unit("derated", 10, 0, 60, 10), unit("small", 10, 0, 15, 300), peaker()]
    quota = Constraint("quota", [Term(each.name, power=1) for each in green], minimum=70)
    scenarios = [
        Scenario("late", capacities={"derated": [60, 0]}),
        Scenario("early", capacities={"derated": [0, 60]}),
    ]
    case = Case([base(), *green], [100, 100], constraints=[quota], scenarios=scenarios)
    assert proven(case, method=method).objective == pytest.approx(2000 + 2 * 10 + 300)


@everywhere
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_altered_rounding_never_proves_more_than_the_optimum(name, where):
    draws = random.Random(name)
    for _ in range(100):
        case, content, optimum = specimen(name, where)
        alter({"rows": content["rows"]}, draws, junk=draws.random() < 0.2)
        assert_sound(case, content, optimum)


@pytest.mark.parametrize("forgery", ["dearer", "repeated", "beside the limit's own price"])
@pytest.mark.parametrize(
    "name", ["a priced minimum", "a priced maximum", "a pocket behind a priced line"]
)
def test_an_excess_never_earns_more_than_its_penalty(name, forgery):
    """At a penalty of 1, the optimum has an excess and no peaker, and the rounding still holds."""
    dear, content, _ = specimen(name)
    case = with_penalties_of_one(dear)
    content["case_hash"] = case_hash(case)
    bound = content["search"][0][1]
    if forgery == "dearer":
        bound["rows"] = [[row, 10 * price] for row, price in bound["rows"]]
    elif forgery == "repeated":
        bound["rows"] = 200 * [[row, 5] for row, _ in bound["rows"]]
    else:
        own = content["rows"][0]["prices"]
        bound["prices"] |= {key: own[key] for key in ("lines", "side") if key in own}
    assert proven_bound(case, content) <= milp_optimum(case) + 1e-6


def with_penalties_of_one(case):
    if case.network:
        lines = [replace(line, overflow_price=1) for line in case.network.lines]
        return replace(case, demand=(), network=replace(case.network, lines=lines))
    return replace(case, constraints=[replace(rule, price=1) for rule in case.constraints])


@pytest.mark.parametrize(
    ("name", "entry", "message"),
    [
        ("an empty store", ["discharge", 1, 0, 1], "the case does not have"),
        ("an empty store", ["flow", 0, 0, 1], "the case does not have"),
        ("an empty store", ["final_max", 0, 0, 1], "the case does not have"),
        ("an empty store", ["discharge", 0, 0], "malformed"),
        ("an empty store", ["power", -1, 0, 1], "not a whole number"),
        ("an empty store", ["output", 0, 0, 1], "not a whole number"),
        ("an empty store", ["load", 0, 0, 1], "not a whole number"),
        ("a constraint", ["minimum", 0, 0, 1], "allows none"),
        ("a priced minimum", ["maximum", 0, 0, 1], "does not have"),
        ("a priced minimum", ["minimum", 0, 0, -1], "not a number from 0"),
        ("a priced minimum", ["minimum", 0, 1, 1], "not a whole number from 0 to 0"),
        ("a pocket behind a hard line", ["overflow", 0, 0, 1], "allows none"),
        ("a pocket behind a priced line", ["overflow", 0, 0, -1], "not a number from 0"),
    ],
)
def test_a_quantity_that_cannot_be_kept_is_refused(name, entry, message):
    case, content, _ = specimen(name)
    next(row for row in content["rows"] if row["periods"] == [0, 1])["kept"] = [entry]
    with pytest.raises(ProofError, match=message):
        proven_bound(case, content)


def test_a_conflict_may_keep_no_quantity():
    case, content, _ = specimen("an empty store")
    content["rows"][0]["conflict"] = []
    del content["rows"][0]["divisor"]
    with pytest.raises(ProofError, match="a conflict"):
        proven_bound(case, content)
