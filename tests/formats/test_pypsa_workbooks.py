"""PyPSA's exported workbooks."""

import csv

import openpyxl
import pytest

from tests.support.cases.pypsa import AWKWARD, COSTS, FOLDER
from tests.support.samples import refusal
from ucbenders import load_case, solve
from ucbenders.model.fingerprint import case_hash

EXPORTED = AWKWARD / "pypsa-workbook.xlsx"


@pytest.fixture
def book():
    return openpyxl.load_workbook(EXPORTED)


def saved(book, folder):
    book.save(folder / "grid.xlsx")
    return folder / "grid.xlsx"


def test_an_exported_workbook_costs_what_pypsa_says():
    case = load_case(EXPORTED)
    assert case.period_labels[1] == "2031-02-03 01:00"
    assert solve(case, gap=1e-9).objective == pytest.approx(7500)


@pytest.mark.filterwarnings("ignore:Title is more than 31")
@pytest.mark.parametrize("name", COSTS)
def test_a_workbook_is_the_case_of_its_folder(name, tmp_path):
    book = openpyxl.Workbook()
    for path in (FOLDER / name).glob("*.csv"):
        sheet = book.create_sheet(path.stem.replace("state_of_charge_set", "soc_set"))
        for row in csv.reader(path.read_text().splitlines()):
            sheet.append([cell or None for cell in row])
    assert case_hash(load_case(saved(book, tmp_path))) == case_hash(load_case(FOLDER / name))


def test_a_share_may_be_shown_in_per_cent(book, tmp_path):
    book["generators"]["D3"].number_format = "0%"
    assert load_case(saved(book, tmp_path)).units[0].p_min == 40


def test_a_formula_with_no_value_is_not_taken_for_the_default(book, tmp_path):
    book["generators"]["F2"] = "=2*45"
    assert "sheet 'generators', cell F2: the formula has no" in refusal(saved(book, tmp_path))


def test_a_fault_names_its_sheet(book, tmp_path):
    book["loads-p_set"].delete_rows(4)
    assert "sheet 'loads-p_set': has 2 rows" in refusal(saved(book, tmp_path))
