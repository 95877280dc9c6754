"""What a release stored opens whole. `stored_samples.py` wrote the files, which are never edited.

What is read is compared with the file's own text, so a reader and a writer cannot agree to lose a
part. The first release's samples are read in the tests of their formats.
"""

import csv
import gzip
import json
import shutil
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace

import pytest

from tests.support.paths import STORED
from ucbenders import (
    Policies,
    Result,
    ScenarioResult,
    load_case,
    load_commitment,
    load_result,
    save_case,
    save_result,
    solve,
    solve_rolling,
    trace,
    verify,
)
from ucbenders.study import compare

SECOND = STORED / "0.2.0"
ABSENT = "<absent>"


def each(*patterns):
    """Run a test on each `path` that matches, in the samples of every release."""
    found = [sorted(STORED.glob(f"*/*/{pattern}")) for pattern in patterns]
    assert all(found), f"no samples match one of {patterns}"
    paths = [path for matches in found for path in matches]
    ids = [path.relative_to(STORED).as_posix() for path in paths]
    return pytest.mark.parametrize("path", paths, ids=ids)


def document(path):
    content = json.loads(path.read_text(encoding="utf-8"))
    content.pop("format_version", None)
    return content


def member(opened, key):
    """A result file has the series of its schedule at the top, and so has each scenario in it."""
    if isinstance(opened, Mapping):
        return opened.get(key, ABSENT)
    if isinstance(opened, Result | ScenarioResult) and not hasattr(opened, key):
        return getattr(opened.schedule, key, ABSENT) if opened.schedule else {}
    return getattr(opened, key, ABSENT)


def losses(stored, opened, place=""):
    """Yield each value of the JSON `stored` that the object `opened` does not hold."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            yield from losses(value, member(opened, key), f"{place}/{key}")
    elif isinstance(stored, list) and isinstance(opened, list | tuple):
        if len(stored) != len(opened):
            yield f"{place}: {len(stored)} items became {len(opened)}"
        for index, pair in enumerate(zip(stored, opened, strict=False)):
            yield from losses(*pair, f"{place}/{index}")
    elif stored != opened:
        yield f"{place}: {stored!r} became {opened!r}"


def events(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


# Cases and results


@each("case.json", "tables", "case.xlsx")
def test_a_stored_case_opens_whole(path, caplog):
    assert list(losses(document(path.with_name("case.json")), load_case(path))) == []
    assert caplog.messages == []


@each("result*.json")
def test_a_stored_result_opens_whole(path, caplog):
    assert list(losses(document(path), load_result(path))) == []
    assert caplog.messages == []


@each("case.json")
def test_a_stored_case_loses_nothing_when_saved_again(path, tmp_path):
    save_case(load_case(path), tmp_path / "copy.json")
    assert list(losses(document(path), load_case(tmp_path / "copy.json"))) == []


@each("result*.json")
def test_a_stored_result_loses_nothing_when_saved_again(path, tmp_path):
    save_result(load_result(path), tmp_path / "copy.json")
    assert list(losses(document(path), load_result(tmp_path / "copy.json"))) == []


@each("result-*.json")
def test_a_stored_result_without_a_bound_still_passes_the_checker(path):
    verdict = verify(load_case(path.with_name("case.json")), load_result(path))
    assert verdict.holds, verdict.message
    assert list(losses(document(path)["commitment"], load_commitment(path))) == []


def test_a_lost_label_or_series_is_noticed():
    case_file, result_file = SECOND / "labelled/case.json", SECOND / "labelled/result.json"
    case, result = load_case(case_file), load_result(result_file)
    unlabelled = replace(case, storage=[replace(case.storage[0], label=None)])
    assert list(losses(document(case_file), unlabelled)) == [
        "/storage/0/label: 'hydro' became None"
    ]
    emptied = replace(result, schedule=replace(result.schedule, level={}))
    assert any(losses(document(result_file), emptied))


# Certificates


@each("certificate.gz")
def test_a_stored_certificate_still_proves_its_bound(path):
    case = load_case(path.with_name("case.json"))
    verdict = verify(case, load_result(path.with_name("result.json")), path)
    assert verdict.holds, verdict.message
    # The bounds are text, since that of an infeasible case is infinite.
    bound = float(document(path.parents[1] / "proven-bounds.json")[path.parent.name])
    assert verdict.proven_bound == pytest.approx(bound, rel=1e-9)


def parts(value):
    """Yield the keys that hold something, and the kinds of step and of side row, in JSON."""
    if isinstance(value, dict):
        yield from (key for key, inner in value.items() if inner not in ([], None))
        value = list(value.values())
    if isinstance(value, list):
        for inner in value:
            yield from [inner] if isinstance(inner, str) else parts(inner)


def test_the_second_release_stored_every_part_of_its_certificates():
    files = SECOND.glob("*/certificate.gz")
    used = {
        part for file in files for part in parts(json.loads(gzip.decompress(file.read_bytes())))
    }
    assert used >= {"branch", "fix", "forbid", "capacity_cap", "steps", "rates"}
    assert used >= {"ramp_up", "ramp_down", "trajectories", "lines", "exports", "side"}
    assert used >= {"scenario_prices", "trajectory_steps", "scenario"}
    assert used >= {"divisor", "conflict", "cases", "split", "floor", "steep"}
    assert used >= {"level", "minimum", "maximum", "one_way"}
    assert used >= {"charge_min", "charge_max", "discharge_min", "discharge_max"}


# Traces, which only the user's own programs read


@each("trace*.jsonl")
def test_a_trace_still_has_the_events_and_fields_of_a_stored_one(path, tmp_path):
    case = load_case(path.with_name("case.json"))
    is_rolling = path.stem == "trace-rolling"
    with trace(tmp_path / path.name) as callbacks:
        if is_rolling:
            solve_rolling(case, window=3, step=2, callbacks=callbacks)
        else:
            solve(case, callbacks=callbacks)
    stored, current = events(path), events(tmp_path / path.name)

    def fields(lines):
        return {(line["event"], key) for line in lines for key in line}

    assert current[0]["event"] == stored[0]["event"] == "header"
    assert fields(stored) <= fields(current)
    if is_rolling:  # its phases are the windows, whatever the search does
        assert {line.get("phase") for line in stored} == {line.get("phase") for line in current}


# Studies


class Idle(Executor):
    def submit(self, function, run, *rest):
        pytest.fail(f"{run.case} with {run.label} was run again")


def is_written_as(value, cell):
    if value is None or isinstance(value, str):
        return cell == (value or "")
    return not any(losses(json.loads(cell), value))


def test_the_study_of_the_second_release_resumes_with_every_cell(tmp_path):
    output = shutil.copy(SECOND / "study.csv", tmp_path)
    chosen = Policies("keep-all", "in-out(share=0.7)", "most-fractional", "depth-first")
    study = compare(
        [SECOND / name / "case.json" for name in ("cost-cuts", "infeasible")],
        ["price", "multi-cut(groups=2)"],
        policies=[Policies(), chosen],
        output=output,
        executor=Idle(),
    )
    rows = csv.DictReader((SECOND / "study.csv").read_text(encoding="utf-8-sig").splitlines())
    for row, run in zip(rows, study.runs, strict=True):
        assert row.pop("format_version") == "2"
        assert [
            key for key, cell in row.items() if not is_written_as(getattr(run, key), cell)
        ] == []
