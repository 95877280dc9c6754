import tempfile
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cases.small import SMALL_OPTIMA, small_case
from tests.support.oracle import milp_optimum, milp_solution
from ucbenders import Case, InputError, QuadraticCost, Scenario, Unit
from ucbenders.audit.schedule import check_schedule
from ucbenders.formats.cases import load_case
from ucbenders.formats.export import export_model
from ucbenders.formats.export.system import formulate
from ucbenders.testing import systems

SUFFIXES = [".mps", ".lp"]


def exported(case, suffix, **options):
    """Return HiGHS, with the case read back from a file."""
    highs = highspy.Highs()
    highs.silent()
    for option, value in {"threads": 1, "presolve": "off", "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + suffix)
        export_model(case, path, **options)
        assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def optimum(highs):
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def relax(highs):
    for column in range(highs.getNumCol()):
        highs.changeColIntegrality(column, highspy.HighsVarType.kContinuous)


@settings(max_examples=60)
@given(systems(quadratic_costs=False, max_periods=6), st.sampled_from(SUFFIXES))
def test_the_file_has_the_optimum_of_the_case(case, suffix):
    check_optimum(case, suffix)


@settings(max_examples=20)
@given(systems(quadratic_costs=False, scenarios=True), st.sampled_from(SUFFIXES))
def test_the_extensive_form_has_the_least_expected_cost(case, suffix):
    check_optimum(case, suffix)


@pytest.mark.parametrize("scenarios", [False, True])
@settings(max_examples=12)
@given(data=st.data(), suffix=st.sampled_from(SUFFIXES))
def test_the_file_holds_stores_links_and_side_constraints(scenarios, data, suffix):
    side = {"storage": True, "links": True, "constraints": True}
    check_optimum(data.draw(systems(quadratic_costs=False, scenarios=scenarios, **side)), suffix)


@settings(max_examples=20)
@given(systems(quadratic_costs=False, min_periods=3, minima=True), st.sampled_from(SUFFIXES))
def test_the_file_holds_start_up_and_shut_down_minima(case, suffix):
    check_optimum(case, suffix)


def check_optimum(case, suffix):
    highs, expected = exported(case, suffix), milp_optimum(case)
    if expected is None:
        assert optimum(highs) is None
        return
    assert optimum(highs) == pytest.approx(expected, rel=1e-7, abs=1e-3)

    formulation = formulate(case, tangents=None)
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    solution = np.array([values.get(name, 0) for name in formulation.program.column_names()])
    check = check_schedule(case, formulation.schedule(solution))
    assert check.violations == ()
    assert check.cost == pytest.approx(expected, rel=1e-7, abs=1e-3)


@pytest.mark.parametrize("name", SMALL_OPTIMA)
def test_tangents_give_a_close_lower_bound(name):
    bound, known = optimum(exported(small_case(name), ".mps", tangents=60)), SMALL_OPTIMA[name]
    if known is None:
        assert bound is None
    else:
        assert known - 1e-4 * abs(known) <= bound <= known + 1e-3


@pytest.mark.parametrize("scenarios", [[], [Scenario("a", 3, [60, 99, 280]), Scenario("G1")]])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_quadratic_costs_are_written_exactly(suffix, scenarios):
    units = [Unit(f"G{n}", 10 * n, 100, QuadraticCost(50, 10 + n, 0.1 / n)) for n in (1, 2, 3)]
    case = Case(units, [47, 133, 251], scenarios=scenarios)
    cost, schedule = milp_solution(case)
    highs = exported(case, suffix)
    relax(highs)  # HiGHS takes squares or integers, but not both
    for name, statuses in schedule.commitment.items():
        for period, status in enumerate(statuses, start=1):
            highs.changeColBounds(highs.getColByName(f"on.{name}.{period}")[1], status, status)
    assert optimum(highs) == pytest.approx(cost, rel=1e-7)


def test_the_relaxation_is_tight():
    highs = exported(load_case("kazarlis-10"), ".mps", tangents=10)
    relax(highs)
    assert optimum(highs) > 0.99 * 563_937.69


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_awkward_names_stay_distinct_and_readable(suffix):
    names = ["a b", "a_b", "a:b", "a_b_1", "Süd ≥ 1", "1e5", "End", "*", "x" * 100, "x" * 101]
    plain = Unit("G", 0, 10, QuadraticCost(1, 1))
    highs = exported(Case([replace(plain, name=name) for name in names], [100]), suffix)
    assert optimum(highs) == pytest.approx(110)
    assert sum(name.startswith("on.") for name in highs.getLp().col_names_) == len(names)


@pytest.mark.parametrize(
    ("name", "tangents", "cause"), [("m.txt", None, ".mps or .lp"), ("m.lp", 1, "at least 2")]
)
def test_a_refused_export_leaves_no_file(tmp_path, name, tangents, cause):
    with pytest.raises(InputError, match=cause):
        export_model(small_case("small-01"), tmp_path / name, tangents=tangents)
    assert not list(tmp_path.iterdir())
