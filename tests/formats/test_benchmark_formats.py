"""PGLib-UC and OR-Library files."""

import gzip

import pytest

from tests.support.samples import ORLIB, pglib_document, refusal, write_json
from ucbenders.formats.cases import load_case
from ucbenders.model.case import ReserveRule
from ucbenders.model.costs import QuadraticCost, StartupCost
from ucbenders.model.units import Renewable, Unit


def test_pglib_ramps_cap_the_first_and_last_period_on(tmp_path):
    case = load_case(write_json(tmp_path, pglib_document()))
    unit = case.units[0]
    assert (unit.startup_limit, unit.shutdown_limit, unit.shutdown_output_limit) == (35, 60, 45)
    assert (unit.initial_status, unit.initial_power) == (5, 40)
    assert case.reserve_rule is ReserveRule.DELIVERABLE
    assert case.renewables == (Renewable("wind", (5, 9, 7), p_min=(0, 1, 0)),)


def test_a_pglib_unit_that_is_off_counts_its_time_down(tmp_path):
    document = pglib_document(unit_on_t0=0, time_up_t0=0, time_down_t0=7, power_output_t0=0)
    assert load_case(write_json(tmp_path, document)).units[0].initial_status == -7


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ramp_up_limt": 3}, "ramp_up_limt: unknown key; the nearest known is 'ramp_up_limit'"),
        ({"ramp_down_limit": None}, "ramp_down_limit: is missing"),
        ({"ramp_up_limit": -1}, "ramp_up_limit: must not be negative"),
        ({"power_output_minimum": float("nan")}, "power_output_minimum: is NaN"),
        ({"power_output_maximum": 120}, "piecewise_production: the cost curve spans 20 to 100"),
        ({"time_up_t0": 0}, "time_up_t0: must be at least 1"),
        ({"time_down_minimum": 1}, "startup: the first start-up step must begin"),
    ],
)
def test_a_pglib_fault_is_told_once_under_its_own_key(tmp_path, changes, message):
    text = refusal(write_json(tmp_path, pglib_document(**changes)))
    assert f"sample.json: thermal_generators > steam > {message}" in text


def test_a_pglib_series_of_the_wrong_length_is_refused(tmp_path):
    path = write_json(tmp_path, pglib_document() | {"demand": [1, 2]})
    assert "demand: has 2 values, but the case has 3 periods" in refusal(path)


def test_a_key_given_twice_is_refused(tmp_path):
    path = write_json(tmp_path, pglib_document())
    path.write_text(path.read_text().replace('"must_run": 0', '"must_run": 1, "must_run": 0'))
    assert "must_run: duplicate name" in refusal(path)


def test_orlib_is_known_by_content_and_has_no_start_or_stop_limit(tmp_path):
    path = tmp_path / "misnamed.json"
    path.write_bytes(gzip.compress(ORLIB.replace("\n", "\r\n").encode("utf-16")))
    case = load_case(path)
    assert case.demand == (100.5, 150, 120)
    assert case.units[0] == Unit(
        "g0",
        20,
        200,
        QuadraticCost(300, 20, 0.01),
        min_up=3,
        min_down=2,
        startup_costs=[StartupCost(2, 150)],
        initial_status=4,
        initial_power=90,
        ramp_up=60,
        ramp_down=50,
    )


def test_an_orlib_file_that_counts_no_cascades_may_end_with_stray_numbers(tmp_path):
    (tmp_path / "sample.mod").write_text(ORLIB + "2 1\n")
    assert len(load_case(tmp_path / "sample.mod").units) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NumHydro 0", "NumHydro 2", "line 19: NumHydro is 2, so 4 lines must follow"),
        ("NumCascade 0", "NumCascade 1", "line 5: hydro cascades are not modelled"),
        ("HorizonLen 3", "HorizonLen 4", "there are 3 loads, but HorizonLen is 4"),
        ("NumThermal 2", "NumThermal 3", "NumThermal is 3"),
        ("0.0 0.0 0.0", "0.0 0.1 0.0", "SpinningReserve other than 0"),
        ("3 2 0.0", "3 2 9.0", "line 15, cooling_cost: must be 0"),
        ("0 0.01", "0 -0.01", "line 15, cost_c: the cost is not convex"),
        ("60.0 50.0", "60.0 -5", "line 16, ramp_down: must not be negative"),
        (
            "60.0 50.0",
            "60.0 50.0\nRampConstraints 1 1",
            "line 17: a RampConstraints line must follow",
        ),
        ("RampConstraints 30", "RampConstrains 30", "the nearest known is 'RampConstraints'"),
        ("5.0\nHydroSection\nHydroCascadeSection\n", "", "cut short"),
    ],
)
def test_an_orlib_fault_is_told_by_line(tmp_path, old, new, message):
    (tmp_path / "sample.mod").write_text(ORLIB.replace(old, new))
    assert message in refusal(tmp_path / "sample.mod")


def test_an_orlib_unit_may_lack_the_ramps_that_others_have(tmp_path, caplog):
    (tmp_path / "sample.mod").write_text(ORLIB.replace("RampConstraints 60.0 50.0\n", ""))
    assert [unit.ramp_up for unit in load_case(tmp_path / "sample.mod").units] == [None, 30]
    assert "line 15: has no RampConstraints line" in caplog.text


@pytest.mark.parametrize(
    ("name", "units", "periods"),
    [
        ("pglib-uc/rts_gmlc/2020-01-27.json", 73, 48),
        ("pglib-uc/ca/Scenario400_reserves_5.json", 610, 48),
        ("pglib-uc/ferc/2015-04-01_hw.json", 978, 48),
        ("or-lib/200_0_1_w.mod", 200, 24),
        ("ucjl/matpower/case300-2017-02-01.json", 69, 36),
        ("ucjl/other/UC_168h_72g.json", 72, 168),
        ("ucjl/fixtures/case14-sub-hourly.json", 6, 4),
        ("ucjl/fixtures/lmp_simple_test_4.json", 3, 1),
    ],
)
def test_published_files_load_despite_their_rounding(outside_cases, name, units, periods):
    case = load_case(outside_cases / name)
    assert (len(case.units), case.periods) == (units, periods)
