"""Cases whose optimum others have published or computed, each solved with its proof checked."""

import csv

import pytest

from tests.support.cases.small import SMALL_OPTIMA, small_case
from tests.support.solving import proven
from ucbenders import Status, load_case

CENT = 0.01  # the known values are rounded to cents

# The optimum lies between the two. Both come from HiGHS, on a model of its own.
KAZARLIS = {
    "kazarlis-10": (563_937.69, 563_937.69),
    "kazarlis-20": (1_123_297.43, 1_123_297.43),
    "kazarlis-40": (2_242_575.50, 2_242_575.50),
    "kazarlis-60": (3_359_955.01, 3_359_955.01),
    "kazarlis-80": (4_480_324.00, 4_480_324.00),
    "kazarlis-100": (5_597_770.34, 5_597_770.34),
    "kazarlis-40-ramp": (2_244_974.73, 2_246_584.06),
}


def assert_agrees(result, gap, known_bound, known_cost):
    assert result.status is Status.OPTIMAL
    assert result.gap <= gap
    assert result.objective >= known_bound - CENT
    assert result.lower_bound <= known_cost + CENT


@pytest.mark.parametrize("method", ["auto", "classic"])
@pytest.mark.parametrize("name", SMALL_OPTIMA)
def test_small_cases_reach_their_optimum_or_explain_why_there_is_none(name, method, monkeypatch):
    monkeypatch.setattr("ucbenders.solver.solve.EXPLANATION_SECONDS", 2.0)
    result = proven(small_case(name), method=method)
    if SMALL_OPTIMA[name] is None:
        assert result.status is Status.INFEASIBLE
        assert result.schedule is None
        assert "period" in " ".join(result.explanation)
    else:
        assert result.status is Status.OPTIMAL
        assert result.objective == pytest.approx(SMALL_OPTIMA[name], rel=2e-7, abs=1e-3)
        assert not result.explanation


def test_ten_units_reach_the_known_optimum_to_the_cent():
    result = proven(load_case("kazarlis-10"), gap=1e-8)
    assert result.status is Status.OPTIMAL
    assert result.objective == pytest.approx(563_937.69, abs=CENT)


@pytest.mark.parametrize("name", KAZARLIS)
def test_built_in_cases_enclose_their_known_optimum(name):
    assert_agrees(proven(load_case(name), gap=1e-3), 1e-3, *KAZARLIS[name])


def test_the_papers_algorithm_proves_the_papers_gap():
    result = proven(load_case("kazarlis-10"), gap=4e-3, method="classic", cuts="classical")
    assert_agrees(result, 4e-3, *KAZARLIS["kazarlis-10"])


@pytest.mark.parametrize(
    ("file", "gap"), [("pglib-uc/rts_gmlc/2020-07-06.json", 0.02), ("or-lib/10_0_1_w.mod", 0.002)]
)
def test_public_benchmarks_agree_with_their_reference_values(outside_cases, file, gap):
    with open(outside_cases / "reference.csv", newline="") as table:
        known = next(row for row in csv.DictReader(table) if row["case"] == file)
    result = proven(load_case(outside_cases / file), gap=gap)
    assert_agrees(result, gap, float(known["best_bound"]), float(known["best_cost"]))


def test_the_cost_is_the_optimum_published_by_unitcommitment_jl(outside_cases):
    result = proven(load_case(outside_cases / "ucjl/other/10_0_1_w.json"), gap=2e-4)
    assert_agrees(result, 2e-4, 1_929_392.436, 1_929_392.436)
    assert result.objective == pytest.approx(1_929_392.436, abs=0.001)


@pytest.mark.parametrize(
    ("number", "published"),
    [
        (1, {"A": 50, "B": 50}),
        (2, {"A": 50, "B": 60}),
        (3, {"A": 50, "B": 70, "C": 100}),
        (4, {"A": 50, "B": 70, "C": 90}),
    ],
)
def test_first_hour_prices_are_those_of_unitcommitment_jl(outside_cases, number, published):
    result = proven(load_case(outside_cases / f"ucjl/fixtures/lmp_simple_test_{number}.json"))
    assert {bus: prices[0] for bus, prices in result.prices.items()} == pytest.approx(published)
