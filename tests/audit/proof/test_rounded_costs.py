"""Roundings of two optimality cuts: they carry the bound, and the checker trusts none of them."""

import copy

import numpy as np
import pytest

from tests.support.cases.pockets import pocket_case
from tests.support.certificates import priced_rows
from tests.support.oracle import milp_optimum
from tests.support.solving import certified, proven, unit
from ucbenders import Bus, Case, Line, Network, Tuning, verify
from ucbenders.audit.proof.reading import ProofError, unpack
from ucbenders.audit.proof.tree import proven_bound

ROOT_ALONE = Tuning(retention="none", root_prices=False, node_limit=1)


def rounded_costs(content):
    return [row for row in content["rows"] if "floor" in row]


def test_the_root_knows_that_a_pocket_needs_the_whole_of_its_unit():
    """The line leaves 10 MW to shed, which a tenth of the local unit would cover."""
    units = [
        unit("far", 10, p_max=300, must_run=True, bus="A"),
        unit("local", 20, fixed=1000, bus="B"),
    ]
    lines = [Line(name, "A", "B", 1, limit=45) for name in ("L1", "L2")]
    case = Case(units, network=Network([Bus("A", [0]), Bus("B", [100])], lines), shed_price=500)
    result = proven(case, tuning=ROOT_ALONE)
    assert result.lower_bound == pytest.approx(90 * 10 + 10 * 20 + 1000)


@pytest.mark.parametrize(("seed", "cuts"), [(0, "classical"), (1, "price"), (2, "price")])
def test_a_congested_case_is_proven_at_the_optimum_of_the_milp(seed, cuts):
    case = pocket_case(seed, units=6, periods=4)
    result = proven(case, cuts=cuts)
    assert result.lower_bound == pytest.approx(milp_optimum(case), rel=2e-7)


@pytest.fixture(scope="module")
def specimen():
    case = pocket_case(0)
    result, certificate = certified(case, gap=1e-7, tuning=ROOT_ALONE)
    assert verify(case, result, certificate).holds
    return case, milp_optimum(case), unpack(certificate)


def test_the_bound_needs_the_roundings(specimen):
    case, _, content = copy.deepcopy(specimen)
    with_them = proven_bound(case, content)
    for rows in priced_rows(content):
        rows[:] = [row for row in rows if "floor" not in content["rows"][row[0]]]
    assert proven_bound(case, content) < with_them - 1


@pytest.mark.parametrize("seed", range(8))
def test_other_divisors_constants_or_complements_never_prove_more_than_the_optimum(specimen, seed):
    (case, optimum, content), random = copy.deepcopy(specimen), np.random.default_rng(seed)
    for row in rounded_costs(content):
        row["divisor"] *= random.lognormal(0, 0.01 * seed)
        row["floor"][1] += random.normal(0, 4.0**seed)
        row["steep"][1] += abs(random.normal(0, 4.0**seed))
        row["complemented"] = row["complemented"][seed % 2 :]
    assert proven_bound(case, content) <= optimum * (1 + 1e-9)


def test_cuts_on_different_periods_are_not_rounded_together(specimen):
    case, _, content = copy.deepcopy(specimen)
    by_period = {content["rows"][row["floor"][0]]["period"]: row for row in rounded_costs(content)}
    first, *_, last = by_period.values()
    first["steep"] = last["steep"]
    with pytest.raises(ProofError, match="mixes periods"):
        proven_bound(case, content)


def test_a_rounding_cannot_rest_on_itself(specimen):
    case, _, content = copy.deepcopy(specimen)
    for row in rounded_costs(content):
        row["floor"][0] = content["rows"].index(row)
    with pytest.raises(ProofError, match="no cost cut"):
        proven_bound(case, content)
