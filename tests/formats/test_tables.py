"""What the tables of a case mean, and how their faults are told."""

import pytest

from tests.support.samples import BUSES, DEMAND, ON_BUSES, UNITS, refusal, write_tables
from ucbenders.formats.cases import load_case
from ucbenders.model.case import ReserveRule
from ucbenders.model.costs import QuadraticCost, StartupCost


def test_a_start_is_cold_only_after_min_down_plus_cold_start_hours(tmp_path):
    case = load_case(write_tables(tmp_path))
    assert case.units[0].startup_costs == (StartupCost(2, 2500), StartupCost(7, 5000))
    assert case.reserve_rule is ReserveRule.CAPACITY


def test_an_empty_limit_is_no_limit(tmp_path):
    assert [unit.ramp_up for unit in load_case(write_tables(tmp_path)).units] == [80, None]


def test_a_minimum_time_of_zero_is_one_period(tmp_path):
    gas = load_case(write_tables(tmp_path, units=UNITS.replace("4,1,1,", "4,0,0,"))).units[1]
    assert (gas.min_up, gas.min_down) == (1, 1)


def test_hours_are_scaled_to_short_periods(tmp_path):
    settings = "setting,value\nPeriod minutes,15\nshed_price,1000\n"
    case = load_case(write_tables(tmp_path, settings=settings))
    unit = case.units[0]
    assert unit.cost == QuadraticCost(225, 4.625, 0.0005)
    assert (unit.min_up, unit.initial_status, unit.ramp_up, case.shed_price) == (12, 48, 20, 250)
    assert unit.startup_costs == (StartupCost(8, 2500), StartupCost(25, 5000))


def test_timestamps_set_the_length_of_a_period_and_name_outages(tmp_path):
    demand = "time,demand\n2030-01-01 23:30,1\n2030-01-02 00:00,2\n2030-01-02 00:30,3\n"
    outages = "unit,from,to\ngas,2030-01-02 00:00,2030-01-02 00:30\n"
    case = load_case(write_tables(tmp_path, demand=demand, outages=outages))
    assert (case.period_minutes, case.units[1].fixed_status) == (30, (None, False, False))


def test_an_outage_derates_or_turns_off(tmp_path):
    outages = "unit,period,p_max\ngas,1,120\ngas,1,150\ngas,2,0\ngas,3,49\n"
    gas = load_case(write_tables(tmp_path, outages=outages)).units[1]
    assert (gas.p_max, gas.fixed_status) == ((120, 200, 200), (None, False, False))


def test_a_row_without_a_period_fills_the_gaps(tmp_path):
    renewables = "name,period,p_max\nsun,,0\nsun,2,35\n"
    assert load_case(write_tables(tmp_path, renewables=renewables)).renewables[0].p_max == (
        0,
        35,
        0,
    )


def test_buses_carry_the_load_and_a_reactance_is_inverted(tmp_path):
    lines = "name,from,to,reactance,limit,contingency\nl,a,b,0.25,90,yes\n"
    network = load_case(write_tables(tmp_path, units=ON_BUSES, buses=BUSES, lines=lines)).network
    assert [bus.load for bus in network.buses] == [(20, 20, 20), (200, 1180, 240)]
    assert (network.lines[0].susceptance, network.contingencies) == (4, ("l",))


def test_all_faults_are_reported_together_by_file_row_and_column(tmp_path):
    units = (
        UNITS.replace("18.5,0.002", "NaN,-0.002")
        .replace("gas,50", "Süd,-50")
        .replace(",-4,", ",0,")
    )
    demand = DEMAND.replace("260,26", "lots,-26")
    first, *lines = refusal(write_tables(tmp_path, units=units, demand=demand)).splitlines()
    assert first.endswith("sample has 7 faults:")
    assert sorted(line.strip().split(": ")[0] for line in lines) == [
        "demand.csv, row 4, column demand",
        "demand.csv, row 4, column reserve",
        "units.csv, row 2 ('Süd'), column cost_b",
        "units.csv, row 2 ('Süd'), column cost_c",
        "units.csv, row 3 ('Süd'), column initial_status",
        "units.csv, row 3 ('Süd'), column name",
        "units.csv, row 3 ('Süd'), column p_min",
    ]


NO_COSTS = UNITS.replace("500,27.25,0.004", ",,")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"units": UNITS.replace("ramp_up", "rampp_up")}, "the nearest known is 'ramp_up'"),
        ({"units": UNITS.replace("ramp_up", "Pmax")}, "repeats the column p_max"),
        ({"units": UNITS.replace("cost_b", "notes")}, "the column 'cost_b' is missing"),
        ({"units": UNITS.replace("p_max", "P max (kW)")}, "p_max must be in MW"),
        ({"units": UNITS.replace("ramp_up", "ramp up [MW/min]")}, "must be in MW per hour"),
        ({"units": UNITS.replace("cost_a", "cost_a ($/MW²h)")}, "must be in money per hour"),
        ({"units": UNITS.replace("18.5", "18,5")}, "column 15, which has no heading"),
        ({"units": UNITS.replace("gas", '"gas')}, "row 3: not valid CSV"),
        ({"units": UNITS.replace("80,1", "80,maybe")}, "must be yes or no"),
        ({"units": UNITS.replace("2500,5000", "2500,50")}, "cold_start_cost: a colder start"),
        ({"units": UNITS + "Total,150,1400,1,1,1,4,3,1,1,4,8,80,1\n"}, "row of totals"),
        ({"units": ON_BUSES}, "column bus: is 'a', but the case has no buses"),
        ({"units": ""}, "units.csv: the table is empty"),
        ({"demand": DEMAND.replace("reserve", "Reserve (kW)")}, "reserve must be in MW"),
        ({"demand": DEMAND.replace("reserve\n", "reserve\n,GW,MW\n")}, "demand must be in MW"),
        ({"demand": DEMAND.replace("3,260", "4,260")}, "'4' follows '2'"),
        ({"demand": DEMAND.replace("3,260", "2,260")}, "'2' follows '2'"),
        ({"demand": "period,demand\n1/1/2030,1\n1/2/2030,2\n"}, "day first or month first"),
        ({"demand": "period,demand\n00:00-01:00,1\n01:00-02:00,2\n"}, "a time or a timestamp"),
        ({"demand": "period;demand\n1;950\n2;1.200\n"}, "it may be 1.2 or 1200"),
        ({"demand": "period,reserve\n1,5\n"}, "the column 'demand' is missing"),
        ({"demand": "period,demand\n"}, "no periods"),
        ({"outtages": "unit,period\ngas,1\n"}, "did you mean 'outages'?"),
        ({"outages": "unit,period\ngass,1\n"}, "did you mean 'gas'?"),
        ({"outages": "unit,period\ngas,4\n"}, "'4' is not a period"),
        ({"outages": "unit,period,last_period\ngas,3,2\n"}, "before the first period"),
        ({"outages": "unit,period,status\ngas,1,on\ngas,1,off\n"}, "opposite status"),
        ({"outages": "unit,period,p_max\ngas,1,900\n"}, "from 0 to the unit's 200"),
        ({"renewables": "name,period,p_max\nsun,1,5\n"}, "no row gives a value for period 2"),
        ({"renewables": "name,period,p_max\nsun,,5\nsun,2,-1\n"}, "row 3 ('sun'), column p_max"),
        ({"renewables": "name,period,p_max\nsun,,5\nsun,,6\n"}, "an earlier row already gives"),
        ({"settings": "setting,value\nshed_prise,9\n"}, "the nearest known is 'shed_price'"),
        ({"settings": "setting,value\nshed_price,-9\n"}, "row 2, column value: must not be neg"),
        ({"lines": "name,from,to,x\nl,a,b,1\n"}, "lines need a buses table"),
        ({"units": ON_BUSES, "buses": BUSES.replace("240", "24")}, "add up to 44"),
        ({"cost_curves": "unit,power,cost\ngas,50,1\ngas,200,9\n"}, "cost_a: must be empty"),
        (
            {"units": NO_COSTS, "cost_curves": "unit,power,cost\ngas,50,1\ngas,99,8\ngas,200,9\n"},
            "cost_curves.csv, row 3 ('gas'): the cost is not convex",
        ),
        (
            {"units": NO_COSTS, "cost_curves": "unit,power,cost\ngas,50,1\ngas,150,9\n"},
            "misses part of the operating range",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_table_is_refused_with_the_cause(tmp_path, tables, message):
    assert message in refusal(write_tables(tmp_path, **tables))


def test_a_single_table_is_pointed_to_its_folder(tmp_path):
    assert "name the folder" in refusal(write_tables(tmp_path) / "units.csv")


def test_a_missing_table_is_named(tmp_path):
    (write_tables(tmp_path) / "demand.csv").unlink()
    assert "the demand table is missing" in refusal(tmp_path / "sample")


def test_a_table_that_is_not_read_is_mentioned(tmp_path, caplog):
    load_case(write_tables(tmp_path, fuels="name\ncoal\n"))
    assert "fuels.csv is not one of the tables" in caplog.text
