"""Saving gives back the same case, or is refused."""

import json
from dataclasses import replace

import pytest

from tests.support.paths import DATA, STORED
from tests.support.samples import pglib_document, refusal, tabular_case, ucjl_document, write_json
from ucbenders.formats.cases import load_case, save_case
from ucbenders.model.case import Reserve
from ucbenders.model.costs import QuadraticCost
from ucbenders.model.errors import InputError
from ucbenders.model.fingerprint import case_hash

TARGETS = ["copy.json", "copy.json.gz", "copy.xlsx", "copy"]


def with_first_unit(**changes):
    case = tabular_case()
    return replace(case, units=[replace(case.units[0], **changes), case.units[1]])


BEYOND_TABLES = {
    "units[0] ('coal').p_min": with_first_unit(p_min=[40, 41, 40]),
    "units[0] ('coal').cost": with_first_unit(cost=[QuadraticCost(1, b) for b in (2, 3, 4)]),
    "shed_price": replace(tabular_case(), shed_price=[1, 2, 3]),
    "reserves": replace(tabular_case(), reserves=[Reserve(1, name="a"), Reserve(2, name="b")]),
    "name": replace(tabular_case(), name=" padded "),
}


@pytest.mark.parametrize("target", TARGETS)
def test_a_case_with_every_feature_comes_back_equal(tmp_path, target):
    save_case(tabular_case(), tmp_path / target)
    assert load_case(tmp_path / target) == tabular_case()


@pytest.mark.parametrize("target", ["copy.json", "copy"])
def test_the_small_cases_keep_their_hash(tmp_path, target):
    for folder in sorted((DATA / "small").glob("small-*")):
        save_case(load_case(folder), tmp_path / (folder.name + target))
        assert case_hash(load_case(tmp_path / (folder.name + target))) == case_hash(
            load_case(folder)
        )


@pytest.mark.parametrize("document", [pglib_document(), ucjl_document()])
def test_other_peoples_formats_convert_to_tables(tmp_path, document):
    case = load_case(write_json(tmp_path, document))
    save_case(case, tmp_path / "copy")
    assert load_case(tmp_path / "copy").units == case.units


def test_periods_that_do_not_divide_evenly_survive_the_tables(tmp_path):
    save_case(replace(tabular_case(), period_minutes=20), tmp_path / "copy")
    unit = load_case(tmp_path / "copy").units[0]
    assert (unit.min_up, unit.cost.b) == (2, pytest.approx(18.5, rel=1e-15))


@pytest.mark.parametrize("lost", BEYOND_TABLES)
def test_tables_refuse_to_lose_data_and_json_keeps_it(tmp_path, lost):
    for target in ("copy", "copy.xlsx"):
        with pytest.raises(InputError) as caught:
            save_case(BEYOND_TABLES[lost], tmp_path / target)
        assert str(caught.value).endswith(f"would be lost or changed: {lost}")
    assert not list(tmp_path.iterdir())
    save_case(BEYOND_TABLES[lost], tmp_path / "copy.json")
    assert load_case(tmp_path / "copy.json") == BEYOND_TABLES[lost]


def test_an_ending_that_we_do_not_write_is_refused(tmp_path):
    with pytest.raises(InputError, match="a folder of CSV tables"):
        save_case(tabular_case(), tmp_path / "copy.csv")


@pytest.mark.parametrize("name", ["case-v1.json", "tables-v1"])
def test_a_stored_first_version_opens_whole(name):
    assert load_case(STORED / name) == tabular_case()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda case: case.update(format_version=3), "format_version 3 is newer"),
        (lambda case: case.pop("format_version"), "json: format_version: is missing"),
        (lambda case: case["units"][1].pop("name"), "json: units[1] > name: is missing"),
        (lambda case: case["units"][0].update(rampup=1), "the nearest known is 'ramp_up'"),
        (lambda case: case["units"][0].update(cost=5), "json: units[0] ('coal') > cost: must be"),
        (lambda case: case["units"][0].update(p_max=[9, -1, 9]), "> p_max, period 2: must not"),
        (lambda case: case.update(commitment={}), "is a result, not a case"),
    ],
)
def test_a_fault_in_our_json_is_told_under_its_key(tmp_path, edit, message):
    document = json.loads((STORED / "case-v1.json").read_text())
    edit(document)
    assert message in refusal(write_json(tmp_path, document))
