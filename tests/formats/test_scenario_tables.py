"""What tables mean by scenarios, in each layout."""

import shutil

import pytest

from tests.support.samples import BUSES, DEMAND, ON_BUSES, refusal, write_tables
from ucbenders import Renewable, Scenario, load_case, save_case

LISTED = "name,weight\nlow,3\nhigh,1\n"
WIDE = "period,low,high\n1,200,240\n2,900,940\n3,250,290\n"
LONG = "low,1,200\nlow,2,900\nlow,3,250\nhigh,1,240\nhigh,2,940\nhigh,3,290\n"
LOW, HIGH = (200, 900, 250), (240, 940, 290)
WIND = "name,p_max\nwind,50\n"


@pytest.fixture
def load(tmp_path):
    return lambda **tables: load_case(write_tables(tmp_path, **tables))


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": WIDE},
        {"demand": WIDE.replace("low", "LOW (MW)").replace(",", ";")},
        {"demand": "scenario,period,demand\n" + LONG},
        {"demand": "period\n1\n2\n3\n", "demand_scenarios": WIDE},
        {"demand": "period\n1\n2\n3\n", "load_scenarios": "scenario,hour,value\n" + LONG},
    ],
)
def test_each_layout_gives_the_same_demands_and_the_case_has_their_mean(load, tables):
    case = load(scenarios=LISTED, **tables)
    assert case.scenarios == (Scenario("low", 0.75, LOW), Scenario("high", 0.25, HIGH))
    assert case.demand == (210, 910, 260)


@pytest.mark.parametrize("listed", ["scenario\nlow\nhigh\n", "name,prob\nlow,50%\nhigh,50%\n", ""])
def test_scenarios_are_equally_likely_unless_weighted(load, listed):
    case = load(demand_scenarios=WIDE, **({"scenarios": listed} if listed else {}))
    assert case.scenarios == (Scenario("low", 0.5, LOW), Scenario("high", 0.5, HIGH))


def test_a_row_with_no_scenario_fills_the_gaps(load):
    demand = "scenario,period,demand\n,1,220\n,2,900\n,3,260\nhigh,2,950\n"
    low, high = load(scenarios=LISTED, demand=demand).scenarios
    assert (low.demand, high.demand) == (None, (220, 950, 260))


def test_a_reserve_in_percent_follows_each_scenarios_demand(load):
    demand = "period,s1,s2,reserve\n1,200,300,10%\n"
    assert [each.reserves["spinning"] for each in load(demand=demand).scenarios] == [(20,), (30,)]


def test_renewables_outages_and_buses_vary_by_a_scenario_column(load):
    low, high = load(
        scenarios=LISTED,
        units=ON_BUSES,
        demand="period\n1\n2\n3\n",
        lines="name,source,target,reactance\nab,a,b,1\n",
        buses="name,scenario,period,load\na,,,20\nb,,,200\nb,high,3,230\n",
        renewables="name,scenario,period,p_max,bus\nwind,,,50,a\nwind,low,2,5,\n",
        outages="unit,scenario,period,p_max\ngas,high,1,100\n",
    ).scenarios
    assert low == Scenario("low", 0.75, renewables={"wind": [50, 5, 50]})
    assert (high.bus_loads, high.capacities) == ({"b": (200, 200, 230)}, {"gas": (100, 200, 200)})


def test_a_forecast_has_a_column_for_each_thing_beside_a_scenario_column(load):
    forecast = "scenario,period,north,south\n1,,5,6\n2,,7,8\n"
    case = load(renewables="name,p_max\nnorth,9\nsouth,9\n", wind_scenarios=forecast)
    assert case.scenarios[1] == Scenario("2", 0.5, renewables={"north": 7, "south": 8})


def test_a_forecast_may_bring_its_renewable_and_the_demand(load, caplog):
    case = load(wind_scenarios="period,demand,a,b\n1,300,1,3\n2,310,2,4\n3,320,3,5\n")
    assert (case.demand, case.renewables) == ((300, 310, 320), (Renewable("wind", [2, 3, 4]),))
    assert case.scenarios[1].renewables == {"wind": (3, 4, 5)}
    assert "taken for a new renewable" in caplog.text and "replaces the values" in caplog.text


def test_a_forecast_that_is_cut_short_is_pointed_out(load, caplog):
    load(renewables=WIND, wind_scenarios="period,a,b\n1,1,3\n2,2,4\n")
    assert "scenario 'a': has gaps, first in period 3" in caplog.text


def test_a_scenario_that_a_forecast_lacks_is_pointed_out(load, caplog):
    load(scenarios=LISTED, renewables=WIND, wind_scenarios="period,low\n1,1\n2,2\n3,3\n")
    assert "scenario 'high': has gaps, first in period 1" in caplog.text


def test_a_forecast_under_another_name_is_pointed_out(load, caplog):
    assert not load(wind_20=WIDE).scenarios
    assert "name it like demand_scenarios or wind_scenarios" in caplog.text


def test_one_scenario_name_throughout_is_a_label(load):
    demand = "scenario,period,demand\nbase,1,220\nbase,2,900\n"
    assert load(demand=demand).scenarios == ()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"scenarios": "name,weight\nlow,1\nlow,1"}, "row 3 ('low'), column name: duplicate"),
        ({"scenarios": "name,weight\nlow,1\nhigh,0"}, "row 3 ('high'), column weight: must be pos"),
        ({"scenarios": "name,weight\nlow,1\nhigh,"}, "row 3 ('high'), column weight: needs a"),
        ({"scenarios": LISTED + "Total,4"}, "row 4 ('Total'), column name: looks like the sum"),
        ({"demand_scenarios": WIDE.replace("high", "hihg")}, "has no scenario 'hihg'"),
        ({"demand": WIDE.replace(",940", ",")}, "'high' has no value of the demand for period 2"),
        ({"demand": WIDE.replace("940", "many")}, "row 3, column 'high': must be a number"),
        ({"demand": "period,demand,low\n1,2,3"}, "has both a demand column and a column for each"),
        ({"demand": "period,east,west\n1,2,3"}, "column 'east': unknown column"),
        ({"demand": WIDE, "demand_scenarios": WIDE}, "already given in demand_scenarios.csv"),
        ({"renewables": WIND, "wnd_scenarios": WIDE}, "did you mean 'wind'?"),
        (
            {"renewables": WIND, "wind_scenarios": WIDE.replace("940", "-1")},
            "wind_scenarios.csv, row 3, column 'high': must not be negative",
        ),
        ({"renewables": "name,scenario,p_max,cost\nw,,5,\nw,low,3,9"}, "cost: cannot vary"),
        ({"outages": "unit,scenario,status\ngas,low,off"}, "status: cannot vary by scenario"),
        ({"outages": "unit,scenario,p_max\ngas,low,10"}, "p_max: 10 MW is below the unit's min"),
        ({"contracts": "name,unit,scenario,minimum\nc,gas,low,60"}, "table cannot vary"),
        (
            {
                "units": ON_BUSES,
                "buses": BUSES,
                "demand": DEMAND,
                "lines": "name,source,target,reactance\nab,a,b,1",
                "demand_scenarios": WIDE,
            },
            "the loads of the buses add up to",
        ),
    ],
)
def test_a_fault_is_told_with_its_place(tmp_path, tables, message):
    assert message in refusal(write_tables(tmp_path, **{"scenarios": LISTED} | tables))


@pytest.mark.parametrize(
    ("base", "forecast", "name", "count"),
    [
        ("scenarios/wecc240-fleet.json", "wecc240-demand-10.csv", "demand.csv", 10),
        ("scenarios/wecc240-fleet.json", "wecc240-wind-1000.csv.gz", "wind_scenarios.csv.gz", 1000),
        (
            "pglib-uc/rts_gmlc/2020-01-27.json",
            "rts-2020-01-27-wind-20.csv",
            "wind_scenarios.csv",
            20,
        ),
    ],
)
def test_the_public_forecasts_drop_in(tmp_path, outside_cases, base, forecast, name, count):
    save_case(load_case(outside_cases / base), tmp_path / "case")
    shutil.copy(outside_cases / "scenarios" / forecast, tmp_path / "case" / name)
    assert len(load_case(tmp_path / "case").scenarios) == count
