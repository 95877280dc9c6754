"""Cuts that are proven case by case: the checker derives them again, and trusts none of it."""

import copy
from dataclasses import replace

import numpy as np
import pytest

from tests.support.cases.cuts import PLAIN, SURE, UNCERTAIN
from tests.support.certificates import priced_rows
from tests.support.solving import certified
from ucbenders import verify
from ucbenders.audit.proof.reading import ProofError, unpack
from ucbenders.audit.proof.tree import proven_bound
from ucbenders.cuts import load_strategy
from ucbenders.testing import enumerate_optimum


@pytest.fixture(scope="module", params=[SURE, UNCERTAIN], ids=["sure", "uncertain"])
def specimen(request):
    case = request.param
    result, certificate = certified(case, cuts="lagrangian", gap=1e-7, tuning=PLAIN)
    assert verify(case, result, certificate).holds
    return case, enumerate_optimum(case), unpack(certificate)


def cost_cuts(content):
    return [row for row in content["rows"] if "cases" in row]


def test_the_bound_needs_the_lagrangian_cuts(specimen):
    case, optimum, content = copy.deepcopy(specimen)
    assert proven_bound(case, content) == pytest.approx(optimum)
    for rows in priced_rows(content):
        rows[:] = [row for row in rows if "cases" not in content["rows"][row[0]]]
    assert proven_bound(case, content) < optimum - 1


@pytest.mark.parametrize("seed", range(10))
def test_other_slopes_prices_or_splits_never_prove_more_than_the_optimum(specimen, seed):
    (case, optimum, content), random = copy.deepcopy(specimen), np.random.default_rng(seed)
    for row in cost_cuts(content):
        for entry in row["slopes"]:
            entry[2] += random.normal(0, 2.0**seed)
        random.shuffle(row["split"])
        row["cases"][0][0]["energy"][0][0] += random.normal()
    assert proven_bound(case, content) <= optimum * (1 + 1e-9)


def twice_the_scenario(content):
    for row in cost_cuts(content):
        row["scenarios"] *= 2
        row["cases"] = [2 * own for own in row["cases"]]


def a_case_short(content):
    for row in cost_cuts(content):
        row["cases"].pop()


def overpriced(content):
    for rows in priced_rows(content):
        rows[:] = [[key, 1.5] for key, _ in rows]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (twice_the_scenario, "repeats a scenario"),
        (a_case_short, "all its cases"),
        (overpriced, "weigh more than the cost"),
    ],
)
def test_an_unsound_record_is_refused(specimen, change, cause):
    case, _, content = copy.deepcopy(specimen)
    change(content)
    with pytest.raises(ProofError, match=cause):
        proven_bound(case, content)


def test_a_cut_raised_above_its_cases_is_reported_as_unproven():
    def raised(evidence):
        for cut in load_strategy("lagrangian")(evidence):
            yield cut if cut.multipliers else replace(cut, constant=cut.constant + 1e-3)

    result, _ = certified(SURE, cuts=raised, gap=1e-7, tuning=replace(PLAIN, check_cuts=False))
    assert result.unproven_cuts > 0
