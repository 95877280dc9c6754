"""A case from DataFrames, and a result as DataFrames."""

import sys
from dataclasses import replace

import pandas as pd
import pytest

import ucbenders as uc
from tests.support import pages
from ucbenders.model.fingerprint import case_hash

UNITS = pd.DataFrame({"name": ["G"], "p_min": [0], "p_max": [100], "cost_b": [10]})


def test_frames_give_the_case_that_their_files_do(tmp_path):
    case = replace(pages.linked()[0], period_labels=pages.HOURS[:2])
    uc.save_case(case, tmp_path)
    copy = uc.case_from_frames(**{file.stem: pd.read_csv(file) for file in tmp_path.iterdir()})
    assert case_hash(copy) == case_hash(uc.load_case(tmp_path))
    assert copy.period_labels == case.period_labels


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2030-01-14", periods=3, freq="30min"),
        pd.date_range("2030-03-31 01:00", periods=3, freq="h", tz="Europe/Berlin", name="snapshot"),
        pd.Index([0, 1, 2], name="hour"),
        pd.Index(["17:00", "18:00", "19:00"]),
        pd.RangeIndex(3),
    ],
)
def test_a_result_lines_up_with_the_user_s_own_series(index):
    load = pd.Series([10, 20, 30], index=index)
    case = uc.case_from_frames(units=UNITS.set_index("name"), demand=load)
    power = uc.result_frames(case, uc.solve(case))["power"]["G"]
    assert (power - load).tolist() == [0, 0, 0]


def test_empty_and_infinite_cells_and_flags_are_read_as_in_files():
    units = UNITS.assign(ramp_up=float("inf"), ramp_down=pd.array([None], "Int64"), must_run=True)
    unit = uc.case_from_frames(units=units, demand=pd.Series([5]), storage=None).units[0]
    assert (unit.ramp_up, unit.ramp_down, unit.must_run) == (None, None, True)


def test_scenarios_go_in_and_come_out_under_two_levels():
    index = pd.MultiIndex.from_product([["low", "high"], [1, 2]], names=["scenario", "period"])
    case = uc.case_from_frames(units=UNITS, demand=pd.Series([1, 2, 3, 4], index=index))
    power = uc.result_frames(case, uc.solve(case))["scenario_power"]["G"]
    assert power.index.equals(index)
    assert power.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"units": UNITS.assign(p_max="x")}, r"units, row 2 \('G'\), column p_max: must be a num"),
        ({"units": [1]}, "units: must be a DataFrame, but is of type list"),
        ({"units": UNITS.drop(columns="name")}, "the column 'name' is missing"),
        (
            {"units": UNITS, "storge": UNITS},
            "storge: unknown table; the nearest known is 'storage'",
        ),
        ({"units": pd.concat({"a": UNITS}, axis=1)}, "several levels of columns"),
        ({}, "the units table is missing"),
    ],
)
def test_a_fault_names_its_place(tables, message):
    with pytest.raises(uc.CaseError, match=message):
        uc.case_from_frames(demand=pd.Series([5]), **tables)


def test_without_pandas_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    for call in (uc.case_from_frames, lambda: uc.result_frames(*pages.linked())):
        with pytest.raises(uc.InputError, match=r"ucbenders\[pandas\]"):
            call()
