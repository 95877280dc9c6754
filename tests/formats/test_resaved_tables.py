"""Tables as people and spreadsheets save them give the same case as clean ones."""

import datetime
import gzip
import sys

import openpyxl
import pytest

from tests.support.samples import DEMAND, UNITS, refusal, write_tables
from ucbenders.formats.cases import load_case, save_case


@pytest.fixture
def clean(tmp_path):
    return load_case(write_tables(tmp_path))


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def with_index(text):
    lines = enumerate(text.splitlines())
    return "".join(f"{number - 1 if number else ''},{line}\n" for number, line in lines)


RESAVINGS = {
    "semicolons and decimal commas": continental,
    "points for thousands": lambda text: continental(text).replace("1200", "1.200"),
    "spaces for thousands": lambda text: continental(text).replace("1200", "1\u00a0200"),
    "commas for thousands": lambda text: text.replace("1200", '"1,200"'),
    "tabs": lambda text: text.replace(",", "\t"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "padding": lambda text: text.replace(",", " , "),
    "quotes": each_line(lambda line: '"' + line.replace(",", '" , "') + '"'),
    "empty columns": each_line(lambda line: f",{line},,"),
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "a title": lambda text: "sep=,\nFleet, as planned\n\n" + text,
    "a comment": lambda text: text + "# checked, twice\n",
    "a column of notes": each_line(lambda line: line + ",notes"),
    "an index column": with_index,
    "yes and no": lambda text: text.replace("80,1", "80,Yes").replace(",,0", ",,FALSE"),
    "words for no limit": lambda text: text.replace(",,0", ",inf,0"),
    "a currency sign": lambda text: text.replace("2500", "$2500"),
    "a typeset minus": lambda text: text.replace("-4", "−4"),
    "an accountant's minus": lambda text: text.replace("-4", "(4)"),
    "whole numbers with decimals": lambda text: text.replace(",3,2,", ",3.0,2.00,"),
    "a row of units": lambda text: text.replace("reserve\n", "reserve\nh,MW,(MW)\n"),
    "other headers": lambda text: (
        text.replace("p_max", "P max (MW)")
        .replace("p_min", "Pmin")
        .replace("cost_b", "Cost B [€/MWh]")
        .replace("min_up", "Min. up time (hours)")
        .replace("ramp_up", "RAMP-UP MW/h")
        .replace("period,demand", "Hour,Load_MW")
    ),
}


@pytest.mark.parametrize("resave", RESAVINGS.values(), ids=RESAVINGS)
def test_a_resaved_table_gives_the_same_case(tmp_path, clean, resave):
    assert load_case(write_tables(tmp_path, units=resave(UNITS), demand=resave(DEMAND))) == clean


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_gives_the_same_case(tmp_path, clean, encoding, caplog):
    assert load_case(write_tables(tmp_path, encoding)) == clean
    assert not caplog.text


def test_a_code_page_is_read_with_a_warning(tmp_path, clean, caplog):
    assert load_case(write_tables(tmp_path, "cp1252")) == clean
    assert "read as Windows-1252" in caplog.text


@pytest.mark.parametrize(
    "labels",
    [
        ("0", "1", "2"),
        ("HE01", "HE02", "HE03"),
        ("23:00", "24:00", "1:00"),
        ("11:00 AM", "12:00 PM", "1:00 PM"),
        ("2030-01-31T23:00:00Z", "2030-02-01T00:00:00Z", "2030-02-01T01:00:00Z"),
        ("01/02/2030 23:00", "02/02/2030", "02/02/2030 01:00"),
        ("1/2/30 23:00", "1/3/30 0:00", "1/3/30 1:00"),
        ("2030-10-27 01:00+02:00", "2030-10-27 02:00+02:00", "2030-10-27 02:00+01:00"),
    ],
)
def test_hourly_labels_of_any_kind_give_the_same_case(tmp_path, clean, labels):
    header, *rows = DEMAND.splitlines()
    demand = "\n".join(
        [header, *(label + row[1:] for label, row in zip(labels, rows, strict=True))]
    )
    assert load_case(write_tables(tmp_path, demand=demand)) == clean


def test_rows_are_put_in_order_of_period(tmp_path, clean):
    header, *rows = DEMAND.splitlines()
    assert load_case(write_tables(tmp_path, demand="\n".join([header, *rows[::-1]]))) == clean


def test_a_table_may_be_capitalised_and_gzipped(tmp_path, clean):
    folder = tmp_path / "sample"
    (folder / "units.csv").unlink()
    (folder / "Units.CSV.gz").write_bytes(gzip.compress(UNITS.encode()))
    assert load_case(folder) == clean


def test_a_row_that_ends_early_is_mentioned(tmp_path, caplog):
    load_case(write_tables(tmp_path, units=UNITS.replace(",,0", "")))
    assert "row 3 ('gas') has fewer cells" in caplog.text


@pytest.fixture
def edited_workbook(tmp_path, clean):
    """Save the clean case as a workbook, and return its path once `edit` has changed it."""

    def make(edit):
        path = tmp_path / "sample.xlsx"
        save_case(clean, path)
        workbook = openpyxl.load_workbook(path)
        edit(workbook)
        workbook.save(path)
        return path

    return make


def test_a_workbook_with_titles_dates_and_notes_gives_the_same_case(edited_workbook, clean):
    def edit(workbook):
        workbook["units"]["C2"] = "1200"
        workbook["units"].insert_rows(1, 2)
        workbook["units"]["A1"] = "Our fleet"
        for hour in range(3):
            workbook["demand"].cell(hour + 2, 1, datetime.datetime(2030, 1, 2, hour))
        workbook["demand"].title = "Demand "
        workbook.create_sheet("Read me")

    assert load_case(edited_workbook(edit)) == clean


def test_a_formula_never_calculated_is_not_taken_for_no_limit(edited_workbook):
    path = edited_workbook(lambda workbook: workbook["units"].cell(2, 13, "=C2/5"))
    assert "sheet 'units', cell M2: the formula has no stored value" in refusal(path)


def test_a_percentage_is_not_taken_for_megawatts(edited_workbook):
    def edit(workbook):
        workbook["units"].cell(2, 13, 0.1).number_format = "0%"

    assert "column ramp_up: must be a number, but is '10%'" in refusal(edited_workbook(edit))


def test_a_workbook_without_the_extra_names_it(edited_workbook, monkeypatch):
    path = edited_workbook(lambda workbook: None)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "ucbenders[xlsx]" in refusal(path)
