"""Renewables and buses with a column for each."""

import openpyxl
import pandas as pd
import pytest

from tests.support.samples import refusal, write_tables
from ucbenders import Renewable, case_from_frames, load_case, save_case

FARMS = (Renewable("hill", [1, 2, 3]), Renewable("coast", [4, 5, 6]))
GRID = {
    "units": "name,p_min,p_max,cost_b,bus\nmill,0,200,30,101",
    "demand": "period\n1\n2\n3",
    "buses": "period,101,102\n1,0,50\n2,0,60\n3,5,70",
    "lines": "name,source,target,reactance\nl,101,102,1",
}


@pytest.mark.parametrize(
    "table",
    [
        "period,hill,coast\n1,1,4\n2,2,5\n3,3,6",
        "Hour (h);hill (MW);coast (MW)\n3;3,0;6\n2;2;5\n1;1;4",
        "period,hill,coast,weather,note\n,MW,MW,,\n1,1,4,calm,9\n2,2,5,calm,\n3,3,6,wet,",
        "period,hill,coast\n,3,4\n1,1,\n2,2,5\n3,,6",
    ],
)
def test_each_column_is_a_renewable(tmp_path, table):
    assert load_case(write_tables(tmp_path, renewables=table)).renewables == FARMS


def test_each_column_is_a_bus_and_a_known_column_holds_for_all(tmp_path):
    farms = "period,last_period,hill,coast,bus,cost\n1,3,1,4,102,7"
    case = load_case(write_tables(tmp_path, **GRID, renewables=farms))
    assert {bus.name: bus.load for bus in case.buses} == {"101": (0, 0, 5), "102": (50, 60, 70)}
    assert [(farm.bus, farm.cost) for farm in case.renewables] == [("102", (7, 7, 7))] * 2


def test_a_scenario_column_varies_every_renewable(tmp_path):
    table = "scenario,period,hill,coast\n,,1,4\ncalm,2,0,3\ngale,2,9,"
    calm, gale = load_case(write_tables(tmp_path, renewables=table)).scenarios
    assert calm.renewables == {"hill": (1, 0, 1), "coast": (4, 3, 4)}
    assert gale.renewables == {"hill": (1, 9, 1)}


def test_the_columns_of_the_periods_are_those_of_the_demand(tmp_path):
    times = ["3.6.2031,22:00,23:00", "3.6.2031,23:00,00:00", "4.6.2031,00:00,01:00"]
    demand = "Date,Start,End,Load\n" + "".join(f"{time},200\n" for time in times)
    rows = "".join(f"{time},{mw},{mw + 3}\n" for mw, time in enumerate(times, start=1))
    folder = write_tables(tmp_path, demand=demand, renewables=f"Date,Start,End,hill,coast\n{rows}")
    assert load_case(folder).renewables == FARMS


@pytest.mark.parametrize(
    "index", [pd.date_range("2030-01-14", periods=3, freq="h"), pd.RangeIndex(3), [1, 2, 3]]
)
def test_a_frame_with_the_index_of_the_demand_is_wide(index):
    case = case_from_frames(
        units=pd.DataFrame({"p_min": 0, "p_max": 99, "cost_b": 1}, index=["mill"]),
        demand=pd.Series([7, 8, 9], index=index),
        renewables=pd.DataFrame({"hill": [1, 2, 3], "coast": [4, 5, 6]}, index=index),
    )
    assert case.renewables == FARMS


def test_a_farm_of_formulas_with_no_values_is_not_skipped(tmp_path):
    save_case(load_case(write_tables(tmp_path)), tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(tmp_path / "case.xlsx")
    sheet = book.create_sheet("renewables")
    for row in [("period", "hill", "coast"), *((period, 1, "=B2") for period in (1, 2, 3))]:
        sheet.append(row)
    book.save(tmp_path / "case.xlsx")
    assert "cell C2 and 2 more: the formula has no" in refusal(tmp_path / "case.xlsx")


FAULTY = {
    "row 3, column 'coast': must not be negative": "period,hill,coast\n,1,1\n2,1,-1",
    "row 3, column 'coast': needs a value": "period,hill,coast\n1,1,4\n2,2,\n3,3,6",
    "row 2, column 'hill': needs a value": "period,hill,coast\n1,,4\n2,,5\n3,,6",
    "row 3, column period: '4' is not a period": "period,hill,coast\n,1,1\n4,1,1",
    "column 'Total': unknown column": "period,hill,coast,Total\n,1,1,2",
    "column 'demand': unknown column": "period,hill,demand\n,1,1",
    "column 'hill (kW)'": "period,hill (kW)\n,1",
    "'s1', 's2' may be renewables or scenarios": "period,s1,s2\n,1,1",
    "'P10', 'P90' may be renewables or scenarios": "period,P10,P90\n,1,1",
    "row 3, column period: '1' is also in row 2": "period,site,output\n1,hill,1\n1,coast,4",
}


@pytest.mark.parametrize("message", FAULTY)
def test_a_fault_is_told_once_by_its_own_cell(tmp_path, message):
    (line,) = refusal(write_tables(tmp_path, renewables=FAULTY[message])).splitlines()
    assert message in line


def test_renewables_in_a_network_are_told_how_to_name_their_buses(tmp_path):
    folder = write_tables(tmp_path, **GRID, renewables="period,hill,coast\n,1,4")
    assert "If all have the same, add a column 'bus'" in refusal(folder)


def test_loads_by_bus_in_the_demand_table_are_pointed_to_the_buses(tmp_path):
    folder = write_tables(tmp_path, demand="period,north,south\n1,5,6")
    assert "A column for each farm or bus goes in renewables or buses" in refusal(folder)
