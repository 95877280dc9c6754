"""A result for a spreadsheet."""

import csv
from dataclasses import replace

import openpyxl
import pytest

import ucbenders as uc
from tests.support import pages
from tests.support.cases.hull import cheap_and_lumpy
from ucbenders.report import spreadsheet


def written(case, result, folder):
    uc.write_tables(case, result, folder)
    return {
        file.stem: list(csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()))
        for file in folder.iterdir()
    }


def sheets(case, result, path):
    uc.write_tables(case, result, path)
    return {sheet.title: list(sheet.rows) for sheet in openpyxl.load_workbook(path)}


def test_a_workbook_holds_names_as_text_and_figures_as_numbers(failed, tmp_path):
    book = sheets(*failed, tmp_path / "r.xlsx")
    header, _, peak, _ = book["power"]
    assert [cell.value for cell in header] == ["period", "period_label", "007", "=B1"]
    assert {cell.data_type for cell in header} == {"s"}
    assert [cell.value for cell in peak] == [2, "2030-01-14 17:30", 100, 20]
    assert book["summary"][1][1].value.startswith("load is shed")


def test_a_folder_has_the_whole_result(failed, tmp_path):
    tables = written(*failed, tmp_path / "r")
    assert {"commitment", "prices", "flows", "overflow", "reserve_shortfall"} < tables.keys()
    assert tables["shed"][1]["Zürich"] == "30"
    assert tables["power"][1]["'=B1"] == "20"
    assert float(tables["costs"][-1]["cost"]) == pytest.approx(failed[1].objective)
    assert float(tables["constraints"][0]["breach"]) == pytest.approx(5)
    assert len(tables["alerts"]) == 5


def test_the_dispatch_balances_with_stores_and_links(tmp_path):
    tables = written(*pages.linked(), tmp_path / "r")
    first = {name: float(mw) for name, mw in tables["dispatch"][0].items()}
    taken = first["demand"] + first["storage charging"] + first["lost on links"]
    assert first["units"] == pytest.approx(taken)
    assert [row["battery"] for row in tables["water_values"]] == ["12.5", "40"]


def test_the_convex_hull_prices_have_their_tables(tmp_path):
    cap = uc.Constraint("cap", [uc.Term("cheap", power=2)], maximum=80)
    case = uc.Case(cheap_and_lumpy(), [70], constraints=[cap])
    tables = written(case, uc.solve(case, gap=0, convex_hull_prices=True), tmp_path / "r")
    summary = {row["item"]: row["value"] for row in tables["summary"]}
    assert float(summary["uplift"]) == pytest.approx(200)
    assert float(tables["hull_prices"][0]["system"]) == pytest.approx(30)
    assert float(tables["hull_constraint_prices"][0]["price"]) == pytest.approx(10)
    assert float(tables["hull_units"][1]["lost_opportunity"]) == pytest.approx(200)


def test_each_scenario_has_its_rows(tmp_path):
    tables = written(*pages.solved(pages.three_futures()), tmp_path / "r")
    assert [row["weight"] for row in tables["scenarios"]] == ["0.25", "0.5", "0.25"]
    shed = [tuple(row.values()) for row in tables["scenario_shed"] if row["system"] != "0"]
    assert (len(tables["scenario_shed"]), shed) == (9, [("cold", "2", "15")])


def test_without_a_schedule_the_summary_says_why(tmp_path):
    summary = written(*pages.infeasible(), tmp_path / "r")["summary"]
    assert {"item": "explanation", "value": "period 2 needs 500 MW"} in summary


def test_a_table_too_large_for_a_sheet_goes_on_in_others(failed, tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "SHEET_ROWS", 3)
    monkeypatch.setattr(spreadsheet, "SHEET_COLUMNS", 4)
    case, result = failed
    book = sheets(case, result, tmp_path / "r.xlsx")
    assert [cell.value for cell in book["power 2"][1]] == [3, "2030-01-14 18:00", 60, 0]
    assert [cell.value for cell in book["costs"][0]] == ["part", "cost"]
    assert [cell.value for cell in book["units 2"][0]] == ["name", "periods_on", "starts"]


def test_a_failure_leaves_the_older_workbook(failed, tmp_path):
    case, result = failed
    (tmp_path / "r.xlsx").write_text("older")
    with pytest.raises(uc.InputError, match=r"r\.xlsx: a workbook cannot hold the name"):
        uc.write_tables(replace(case, name="bell\a"), result, tmp_path / "r.xlsx")
    with pytest.raises(uc.InputError, match="not of this version"):
        uc.write_tables(replace(case, shed_price=1), result, tmp_path / "r.xlsx")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["older"]


def test_a_name_that_is_also_a_key_gets_a_header_of_its_own(tmp_path):
    names = ["period", "period (name)", "scenario", "period_label"]
    units = [
        uc.Unit(name, 0, mw, uc.QuadraticCost(0, mw, 0), label=name)
        for mw, name in enumerate(names, start=1)
    ]
    scenarios = [uc.Scenario("low", 1, demand=[9]), uc.Scenario("high", 1)]
    case = uc.Case(units, [10], period_labels=["noon"], scenarios=scenarios)
    result = uc.solve(case)
    book = sheets(case, result, tmp_path / "r.xlsx")
    assert all(len({cell.value for cell in rows[0]}) == len(rows[0]) for rows in book.values())
    assert written(case, result, tmp_path / "r")["scenario_power"][1] == {
        "scenario": "high",
        "period": "1",
        "period_label": "noon",
        "period (name) (name)": "1",
        "period (name)": "2",
        "scenario (name)": "3",
        "period_label (name)": "4",
    }
    assert uc.result_frames(case, result)["power"].reset_index().columns.is_unique
