"""A workbook is read as the user sees it."""

import openpyxl
import pytest

from tests.support.paths import FAULTS
from tests.support.samples import refusal
from ucbenders import load_case


@pytest.fixture
def edited(tmp_path):
    """Return the path of a sample workbook, once `edit` has changed its units sheet."""

    def make(edit):
        workbook = openpyxl.load_workbook(FAULTS / "merged-ramp.xlsx")
        workbook["units"].unmerge_cells("M2:M3")
        edit(workbook["units"])
        workbook.save(tmp_path / "edited.xlsx")
        return tmp_path / "edited.xlsx"

    return make


@pytest.mark.parametrize(
    ("name", "field", "value"),
    [
        ("merged-ramp", "ramp_up", 30),
        ("merged-period", "fixed_status", (None, False, None)),
        ("merged-derate", "p_max", (60, 100, 100)),
    ],
)
def test_a_merged_value_holds_for_all_its_rows(name, field, value):
    assert [getattr(unit, field) for unit in load_case(FAULTS / f"{name}.xlsx").units] == [
        value
    ] * 2


def test_a_merged_value_holds_for_all_its_columns(edited):
    def edit(sheet):
        sheet["N1"] = "ramp_down"
        sheet.merge_cells("M2:N3")

    assert [unit.ramp_down for unit in load_case(edited(edit)).units] == [30, 30]


def test_merged_headings_and_notes_are_not_spread_into_the_data(edited):
    def edit(sheet):
        sheet.insert_rows(2)
        sheet["B2"] = "MW"
        sheet.merge_cells("A1:A2")
        sheet["A6"] = "Source: register"
        sheet.merge_cells("A6:M7")

    assert [unit.name for unit in load_case(edited(edit)).units] == ["a", "b"]


def test_a_hidden_column_is_read_with_a_warning(edited, caplog):
    path = edited(lambda sheet: sheet.column_dimensions.group("L", "M", hidden=True))
    assert load_case(path).units[0].ramp_up == 30
    assert "column 'ramp_up': the column is hidden" in caplog.text


@pytest.mark.parametrize("number_format", ["0%;[Red]-0%;-", '0.0 %" "', '0"%"', '#,##0 "kW"'])
def test_a_cell_shown_in_another_unit_is_refused(edited, number_format):
    path = edited(lambda sheet: setattr(sheet["M2"], "number_format", number_format))
    assert "column ramp_up: must be a number" in refusal(path)


@pytest.mark.parametrize("number_format", ["0.0_%", '0 "MW"'])
def test_a_cell_only_padded_like_a_percentage_is_megawatts(edited, number_format):
    path = edited(lambda sheet: setattr(sheet["M2"], "number_format", number_format))
    assert load_case(path).units[0].ramp_up == 30


def test_a_formula_that_is_not_read_need_not_be_calculated(edited):
    def edit(sheet):
        sheet["N1"], sheet["N2"] = "notes", "=C2*2"

    assert len(load_case(edited(edit)).units) == 2
