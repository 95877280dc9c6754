"""Files as people have them: each gives its known cost, its warning, or advice that works."""

import math
import shutil

import pytest

from tests.support.oracle import milp_optimum
from tests.support.paths import FAULTS
from tests.support.samples import (
    ORLIB,
    pglib_document,
    refusal,
    ucjl_document,
    write_json,
    write_tables,
)
from tests.support.solving import proven
from ucbenders import StartupCost, load_case, save_case

HEADER = "name,p_min,p_max,cost_b"


@pytest.mark.parametrize(
    ("name", "cost", "warning"),
    [
        ("n1-without-emergency-limit", 900, "Give each line an emergency limit"),
        ("zero-line-rating", 4500, 'write 0 for "no limit"'),
        ("four-columns", 52_480, "assumed: no minimum up time"),
        ("blank-cost-c", 63_455, "assumed: no quadratic cost"),
        ("fuel-column", 64_632.8, None),
        ("fractional-min-times", 3600, "rounded up to 3"),
        ("startup-limit-below-pmin", 9650, "can never stop"),
        ("rounded-straight-curve", 833.33, "within its rounding"),
        ("initial-power-above-max", 1600, "above the maximum output"),
        ("no-ramp-section.mod", 1600, None),
        ("wide-renewables", 4800, "each column is a renewable: 'hill', 'coast'"),
        ("date-start-end", 6300, "assumed: no minimum up time"),
        ("nan-ramp", 1200, None),
        ("date-and-hour", 2600, None),
        ("hour-ending.xlsx", 24_120, None),
        ("source-footer.xlsx", 63_180, None),
        ("load-sheet.xlsx", 63_180, None),
        ("hidden-row.xlsx", 3015, "row 3: the row is hidden"),
        ("reserve-in-percent", 64_632.8, "share of its period's demand"),
        ("zero-reactance", 900, "bus tie"),
        ("even-hours-message", 7200, "120 minutes apart"),
    ],
)
def test_an_ordinary_file_has_its_known_cost(name, cost, warning, caplog):
    assert proven(load_case(FAULTS / name)).objective == pytest.approx(cost)
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("uncalculated-formulas.xlsx", "cell E2 and 1 more: the workbook is marked fullCalcOnLoad"),
        ("padded-percent.xlsx", "column ramp_up: must be a number, but is '30%'"),
        ("abc-headers", "which coefficient is the constant?"),
        ("p-max-advice", "such as twice the peak demand"),
        ("clock-change-message", "change of clocks for daylight saving"),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_cause(name, message):
    text = refusal(FAULTS / name)
    assert message in text
    assert "nearest" not in text


@pytest.mark.parametrize(
    ("name", "table", "changes", "cost"),
    [
        ("p-max-advice", "units", {"1e12": "300"}, 502_000),
        ("abc-headers", "units", {",a,b,c,": ",cost_a,cost_b,cost_c,"}, 1636),
        ("abc-headers", "units", {",a,b,c,": ",c ($/h),b ($/MWh),a ($/MW²h),"}, 1636),
        ("zero-line-rating", "lines", {"0.1,0": "0.1,"}, 900),
        (
            "n1-without-emergency-limit",
            "lines",
            {"t,c": "t,emergency_limit,c", "50": "50,50"},
            2500,
        ),
        (
            "clock-change-message",
            "demand",
            {":00,": ":00+01:00,", "3:00+01": "3:00+02", "4:00+01": "4:00+02"},
            4800,
        ),
    ],
)
def test_the_advice_works_when_followed(tmp_path, name, table, changes, cost):
    path = shutil.copytree(FAULTS / name, tmp_path / name) / f"{table}.csv"
    text = path.read_text(encoding="utf-8")
    for old, new in changes.items():
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    assert proven(load_case(path.parent)).objective == pytest.approx(cost)


def unit_with(tmp_path, **cells):
    units = f"{HEADER},{','.join(cells)}\ng,10,2000,20,{','.join(map(str, cells.values()))}\n"
    return load_case(write_tables(tmp_path, units=units)).units[0]


@pytest.mark.parametrize(
    ("minimum", "status", "periods_left"), [(2.5, 2.5, 0), (3, 2.5, 1), (2.2, 1.5, 1), (4.5, 2, 3)]
)
def test_rounding_keeps_what_is_left_of_a_minimum_time(tmp_path, minimum, status, periods_left):
    on = unit_with(tmp_path, min_up=minimum, initial_status=status)
    off = unit_with(tmp_path, min_down=minimum, initial_status=-status)
    assert on.min_up - on.initial_status == off.min_down + off.initial_status == periods_left


@pytest.mark.parametrize(
    ("cooling", "steps"), [(1.5, [(2, 10), (4, 30)]), (1.2, [(2, 10), (3, 30)]), (0.2, [(2, 30)])]
)
def test_a_start_is_cold_by_the_exact_hours(tmp_path, cooling, steps):
    cells = {"hot_start_cost": 10, "cold_start_cost": 30, "cold_start_hours": cooling}
    unit = unit_with(tmp_path, min_down=1.5, **cells)
    assert unit.startup_costs == tuple(StartupCost(*step) for step in steps)


def test_one_start_cost_holds_for_every_start(tmp_path):
    assert unit_with(tmp_path, startup_cost=70).startup_costs == (StartupCost(1, 70),)


@pytest.mark.parametrize("word", ["NaN", "nan", "<NA>", "1e30", "inf"])
def test_a_limit_may_be_spelt_as_absent_or_huge(tmp_path, word):
    assert unit_with(tmp_path, ramp_up=word).ramp_up is None


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"units": f"{HEADER},heat rate\ng,1,9,2,7.5\n"}, "the known ones are name, p_min"),
        ({"units": f"{HEADER},must_ran\ng,1,9,2,yes\n"}, "the nearest known is 'must_run'"),
        ({"units": f"{HEADER},in service\ng,1,9,2,no\n"}, "unknown column"),
        ({"units": f"{HEADER}\ng,1,inf,2\n"}, "twice the peak demand"),
        ({"units": f"{HEADER}\ng,1,9,2\npeaker\n"}, "needs a value"),
        ({"outages": "unit,begins\ngas,2030-01-01 05:00\n"}, "unknown column"),
        ({"demand": "period,demand,reserve %\n1,200,0.1\n"}, "may be 0.1% or 10%"),
    ],
)
def test_what_could_change_the_model_is_not_skipped(tmp_path, tables, message):
    assert message in refusal(write_tables(tmp_path, **tables))


@pytest.mark.parametrize(
    "column", ["reserve\n1,200,12.5 %", "Reserve (%)\n1,200,12.5", "reserve_pct\n1,200,12.5"]
)
def test_a_reserve_in_percent_is_a_share_of_demand(tmp_path, column):
    case = load_case(write_tables(tmp_path, demand=f"period,demand,{column}\n"))
    assert case.reserves[0].amount == (25,)


@pytest.mark.parametrize(
    "footer", ["Source: register, March, 2026", "\nDraft", "All figures are net of own use"]
)
def test_notes_under_a_table_are_not_data(tmp_path, footer):
    assert len(load_case(write_tables(tmp_path, units=f"{HEADER}\ng,1,9,2\n{footer}\n")).units) == 1


def test_an_outage_of_only_a_name_is_not_a_note(tmp_path):
    case = load_case(write_tables(tmp_path, outages="unit,period\nSüd,1\n\ngas\nSource: plan\n"))
    assert case.units[1].fixed_status == (False,) * 3


def test_a_table_named_load_does_not_displace_the_demand(tmp_path):
    assert load_case(write_tables(tmp_path, load="period,load\n1,5\n")).periods == 3


def test_a_bus_tie_in_a_loop_takes_the_flow_and_survives_saving(tmp_path):
    folder = shutil.copytree(FAULTS / "zero-line-rating", tmp_path / "loop")
    lines = "name,from,to,x,limit,emergency_limit,n-1\ntie,N,S,0,60,80,yes\nL,N,S,0.1,70,70,yes\n"
    (folder / "lines.csv").write_text(lines)
    case = load_case(folder)
    assert proven(case).objective == pytest.approx(60 * 10 + 30 * 50, rel=1e-5)
    assert milp_optimum(case) == pytest.approx(2100, rel=1e-5)
    save_case(case, tmp_path / "copy")
    assert load_case(tmp_path / "copy") == case


def test_every_json_format_rounds_times_and_reads_nan_as_no_limit(tmp_path, caplog):
    own = {"name": "g", "p_min": 0, "p_max": 9, "cost": {"a": 0, "b": 1}, "fuel": "gas"}
    for document in (
        {"format_version": 1, "demand": [5], "units": [own | {"min_up": 2.2, "ramp_up": math.nan}]},
        pglib_document(time_up_minimum=2.2, ramp_up_limit=math.nan, fuel="gas"),
        ucjl_document({"Minimum uptime (h)": 2.2, "Ramp up limit (MW)": math.nan, "Fuel": "gas"}),
    ):
        caplog.clear()
        unit = load_case(write_json(tmp_path, document)).units[0]
        assert (unit.min_up, unit.ramp_up) == (3, None)
        assert "rounded up to 3" in caplog.text
        assert "is not read" in caplog.text


def test_or_library_rounds_times_too(tmp_path):
    (tmp_path / "case.mod").write_text(ORLIB.replace(" 4 3 2 ", " 4 2.2 2 "))
    assert load_case(tmp_path / "case.mod").units[0].min_up == 3


def test_ucjl_raises_a_low_startup_limit_but_keeps_a_low_shutdown_limit(tmp_path, caplog):
    document = ucjl_document({"Startup limit (MW)": 5, "Shutdown limit (MW)": 5})
    unit = load_case(write_json(tmp_path, document)).units[0]
    assert (unit.startup_limit, unit.shutdown_output_limit) == (20, 5)
    assert "is raised to that" in caplog.text
    assert "can never stop" in caplog.text


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("matpower/case1354pegase-2017-02-01.json.gz", "can never stop"),
        ("fixtures/case14-layout-0.2.json.gz", "UnitCommitment.jl ignores it too"),
    ],
)
def test_published_ucjl_files_are_loaded(outside_cases, name, warning, caplog):
    load_case(outside_cases / "ucjl" / name)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("written", "meant", "other"),
    [
        ("102.0", "102", "120"),
        ("102", "102.0", "120"),
        ("7", "007", "17"),
        ("Bus 12", "bus12", "Bus 1"),
    ],
)
def test_a_name_written_otherwise_is_suggested_before_one_spelt_alike(
    tmp_path, written, meant, other
):
    tables = {
        "units": f"{HEADER},bus\nmill,0,200,30,{written}",
        "demand": "period\n1",
        "buses": f"name,load\n{other},5\n{meant},5",
    }
    assert f"did you mean '{meant}'?" in refusal(write_tables(tmp_path, **tables))
