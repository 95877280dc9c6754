import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.support.paths import STORED
from tests.support.samples import full_result, write_json
from ucbenders.formats.results import load_result, save_result
from ucbenders.formats.schedule_csv import save_schedule_csv
from ucbenders.model.errors import InputError
from ucbenders.model.result import Result, Status, StopReason

INFEASIBLE = Result(status=Status.INFEASIBLE, stop_reason=StopReason.SEARCH_COMPLETE)


def saved(result, folder):
    save_result(result, folder / "result.json")
    return json.loads((folder / "result.json").read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize("name", ["result.json", "result.json.gz"])
@pytest.mark.parametrize("result", [full_result(), INFEASIBLE], ids=["full", "infeasible"])
def test_a_result_comes_back_equal(tmp_path, result, name):
    save_result(result, tmp_path / name)
    assert load_result(tmp_path / name) == result


def test_a_stored_first_version_opens_whole():
    assert load_result(STORED / "result-v1.json") == full_result()


def test_the_headline_and_the_schedule_are_at_the_top_level(tmp_path):
    document = saved(full_result(), tmp_path)
    assert (document["format_version"], document["status"], document["gap"]) == (
        1,
        "feasible",
        0.01,
    )
    assert document["commitment"] == {"coal": [1, 1], "=gas": [0, 1]}


def test_the_json_is_strict_whatever_the_result_holds(tmp_path):
    odd = replace(
        full_result(),
        lower_bound=-math.inf,
        prices={"north": np.array([np.nan, 2.0])},
        options={"start": Path("a"), "nodes": np.int64(3)},
    )
    document = saved(odd, tmp_path)
    assert (document["lower_bound"], document["prices"]) == (None, {"north": [None, 2]})
    assert document["options"] == {"start": "a", "nodes": 3}
    assert math.isnan(load_result(tmp_path / "result.json").prices["north"][0])


def test_another_tools_schedule_needs_only_commitment_and_power(tmp_path):
    document = {"commitment": {"a": [True, 0.0]}, "power": {"a": [5, 0]}, "status": 7}
    result = load_result(write_json(tmp_path, document))
    assert (result.commitment, result.power) == ({"a": (1, 0)}, {"a": (5, 0)})
    assert (result.status, result.objective) == (Status.FEASIBLE, None)


def test_a_misspelt_key_is_pointed_out(tmp_path, caplog):
    load_result(write_json(tmp_path, {"commitment": {}, "power": {}, "sheds": {}}))
    assert "did you mean 'shed'?" in caplog.text


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"format_version": 3}, "is newer"),
        ({"commitment": {"a": [1]}}, "power: is missing"),
        ({"commitment": {"a": [1]}, "power": {"a": [math.nan]}}, "power > a, period 1: is NaN"),
        ({"commitment": {"a": 1}, "power": {}}, "commitment > a: must be a list"),
        ([], "a result is a JSON object"),
    ],
)
def test_a_faulty_result_is_refused_with_the_cause(tmp_path, document, message):
    with pytest.raises(InputError, match=message):
        load_result(write_json(tmp_path, document))


def test_the_tidy_schedule_has_a_row_for_each_value_and_no_formula(tmp_path):
    save_schedule_csv(full_result(), tmp_path / "schedule.csv")
    header, *rows = csv.reader((tmp_path / "schedule.csv").read_text().splitlines())
    assert (header, len(rows)) == (["period", "kind", "name", "on", "power"], 12)
    assert ["2", "unit", "'=gas", "1", "12.5"] in rows
    assert ["2", "shed", "south", "", "0.5"] in rows


def test_there_is_no_tidy_schedule_without_a_schedule(tmp_path):
    with pytest.raises(InputError, match="no schedule"):
        save_schedule_csv(INFEASIBLE, tmp_path / "schedule.csv")
