"""Stores, links and side constraints in our own files."""

import json
import math
from dataclasses import replace

import pytest

from tests.support import samples
from tests.support.samples import refusal, side_case, write_json, write_tables
from ucbenders import Constraint, Storage, Term, load_case, load_result, save_case, save_result
from ucbenders.formats.case_json import format_case
from ucbenders.formats.commitments import load_commitment
from ucbenders.formats.difference import differences
from ucbenders.formats.schedule_csv import save_schedule_csv
from ucbenders.model.constraints import spans
from ucbenders.model.schedule import SIDE_SERIES, over_scenarios

STORE = "name,level_max,charge_max,discharge_max"
LIMITS = "name,period,last_period,each_period,minimum,maximum,price\n"
TERMS = "constraint,unit,power,on,start\ncap,gas,0.4,,1\n"


@pytest.mark.parametrize("target", ["copy.json", "copy.xlsx", "copy"])
def test_every_field_comes_back(tmp_path, target):
    save_case(side_case(), tmp_path / target)
    copy = load_case(tmp_path / target)
    assert copy.storage[0].standing_loss == pytest.approx(0.5, rel=1e-15)
    battery = replace(copy.storage[0], standing_loss=0.5)
    assert replace(copy, storage=[battery, copy.storage[1]]) == side_case()


@pytest.mark.parametrize("span", [{"period": 2}, {"last_period": 2}, {}])
def test_tables_hold_an_open_span_and_drop_the_limits_outside_it(tmp_path, span):
    rule = Constraint("c", [Term("coal", on=1)], **span, each_period=True, maximum=[1, 2, 3])
    case = replace(side_case(), constraints=[rule])
    save_case(case, tmp_path / "copy")
    copy = load_case(tmp_path / "copy")
    assert not list(differences(case, copy))
    other = replace(case, constraints=[replace(rule, maximum=[1, 9, 3])])
    assert list(differences(other, copy)) == [("constraints", 0, "maximum")]


def test_only_a_case_that_needs_it_has_the_newest_version():
    plain, full = samples.tabular_case(), side_case()
    parts = [{key: getattr(full, key)} for key in ("storage", "constraints", "network")]
    cases = [replace(plain, **part) for part in [{}, *parts]]
    assert [json.loads(format_case(case))["format_version"] for case in cases] == [1, 2, 2, 2]


def test_in_json_only_infinity_lifts_the_limit_of_a_constraint(tmp_path):
    document = json.loads(format_case(side_case()))
    document["constraints"][0].update(minimum=-math.inf, period=1.0)
    read = load_case(write_json(tmp_path, document)).constraints[0]
    assert (read.minimum, read.maximum, read.period) == (None, 2e10, 1)


def test_the_storage_table_counts_in_hours_and_takes_percentages(tmp_path):
    header = f"{STORE},Charge efficiency (%),discharge_efficiency,standing_loss,discharge_cost"
    settings = "setting,value\nperiod_minutes,30\n"
    folder = write_tables(
        tmp_path, storage=f"{header}\nS,40,9,8,90,80%,0.19,6\n", settings=settings
    )
    (store,) = load_case(folder).storage
    shares = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    assert store.standing_loss == pytest.approx(0.1)
    assert replace(store, standing_loss=0) == Storage("S", 40, 9, 8, **shares, discharge_cost=3)


@pytest.mark.parametrize(
    ("rows", "fields"),
    [
        ("cap,,,,-inf,5e9,7", {"maximum": 5e9, "price": 7}),
        ("cap,2,,no,1,inf,", {"period": 2, "last_period": 2, "minimum": 1}),
        ("cap,,,yes,,1,\ncap,2,,,,4,", {"each_period": True, "maximum": (1, 4, 1)}),
    ],
)
def test_a_constraint_covers_the_periods_of_its_rows(tmp_path, rows, fields):
    folder = write_tables(tmp_path, constraints=LIMITS + rows, constraint_terms=TERMS)
    terms = [Term("gas", power=0.4, start=1)]
    assert load_case(folder).constraints == (Constraint("cap", terms, **fields),)


def test_a_period_alone_is_that_one_period_in_a_table_and_in_python(tmp_path):
    folder = write_tables(tmp_path, constraints=LIMITS + "cap,2,,,,1,", constraint_terms=TERMS)
    case = load_case(folder)
    in_python = Constraint("cap", case.constraints[0].terms, period=2, maximum=1)
    assert spans(in_python, case.periods) == spans(case.constraints[0], case.periods)
    assert spans(in_python, case.periods) == [range(1, 2)]


BAD_TABLES = {
    "storage.csv, row 2 ('S'), column charge_max: must not be negative": f"{STORE}\nS,4,-1,1",
    "the column 'discharge_max' is missing": "name,level_max,charge_max\nS,4,1",
    "level_max must be in MWh": "name,level_max (kWh),charge_max,discharge_max\nS,4,1,1",
    "may be 0.9% or 90%": f"{STORE},charge_efficiency (%)\nS,4,1,1,0.9",
    "final_min: cannot vary by period": f"{STORE},period,final_min\nS,4,1,1,,2\nS,,,,2,3",
    "column cyclic: must be yes or no": f"{STORE},cyclic\nS,4,1,1,daily",
}
BAD_CONSTRAINTS = {
    "row 3 ('cap'), column name: duplicate name": ("cap,1,,,,1,\ncap,2,,,,1,", TERMS),
    "no row gives a value for period 2": ("cap,1,,yes,,1,\ncap,3,,yes,,1,", TERMS),
    "column period: '4' is not a period": ("cap,4,,,,1,", TERMS),
    "row 2 ('cap'): the constraint limits nothing": ("cap,1,3,,,,", TERMS),
    "column maximum: must be a number, but is 'NaN'": ("cap,,,,0,NaN,", TERMS),
    "column maximum: must be a number, but is 'n/a'": ("cap,,,,,n/a,", TERMS),
    "row 3 ('cap'), column minimum: must be a number, but is '-'": (
        "cap,,,yes,0,9,\ncap,2,,yes,-,,",
        TERMS,
    ),
    "column minimum: 2.0 is above the maximum": ("cap,,,,2,1,", TERMS),
    "column name: the constraint has no terms": ("cap,,,,,1,", "constraint,unit,on"),
    "has no 'Cap'; did you mean 'cap'?": ("cap,,,,,1,", TERMS + "Cap,gas,1,,"),
    "row 3 ('oil'), column unit: there is no unit": ("cap,,,,,1,", TERMS + "cap,oil,1,,"),
    "row 3 ('gas'), column power: an earlier row": ("cap,,,,,1,", TERMS + "cap,gas,1,,"),
}
FAULTY = {
    **{message: {"storage": table} for message, table in BAD_TABLES.items()},
    **{
        message: {"constraints": LIMITS + rows, "constraint_terms": terms}
        for message, (rows, terms) in BAD_CONSTRAINTS.items()
    },
    "links.csv: links need a buses table": {"links": "name,from,to,flow_max\nL,a,b,5"},
}


@pytest.mark.parametrize("message", FAULTY)
def test_a_fault_is_told_once_by_row_and_column(tmp_path, message):
    (line,) = refusal(write_tables(tmp_path, **FAULTY[message])).splitlines()
    assert message in line


def with_side_parts(outcome):
    series = {kind: {"S": (float(index), 0.5)} for index, kind in enumerate(SIDE_SERIES)}
    return replace(
        outcome,
        schedule=replace(outcome.schedule, **series),
        costs=replace(outcome.costs, storage=1.0, links=2.0, constraint_breach=3.0),
        water_values={"S": (4.0, 5.0)},
        constraint_use={"cap": (6.0,)},
        constraint_prices={"cap": (7.0,)},
    )


def test_a_result_keeps_the_side_parts_in_each_scenario_too(tmp_path):
    result, path = with_side_parts(samples.full_result()), tmp_path / "result.json"
    own = with_side_parts(samples.stochastic_result().scenarios["usual"])
    schedule = over_scenarios([1], {"usual": own.schedule})
    for each in (result, replace(result, schedule=schedule, scenarios={"usual": own})):
        save_result(each, path)
        assert load_result(path) == each
        assert json.loads(path.read_text())["format_version"] == 2


@pytest.mark.parametrize("result", [samples.full_result(), samples.stochastic_result()])
def test_a_result_without_side_parts_has_none_of_their_keys(tmp_path, result):
    save_result(result, tmp_path / "result.json")
    text = (tmp_path / "result.json").read_text()
    assert not [word for word in ("link", "storage", "constraint", "water") if word in text]


def test_the_schedule_csv_lists_stores_and_links(tmp_path):
    result, path = with_side_parts(samples.full_result()), tmp_path / "schedule.csv"
    save_schedule_csv(result, path)
    assert {"1,level,S,,3", "2,link_flow,S,,0.5"} <= set(path.read_text().splitlines())
    assert load_commitment(path) == result.commitment
