"""However a file is damaged, reading it gives a sound case or an `InputError`, never a crash."""

import copy
import json
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.paths import STORED
from tests.support.samples import (
    ORLIB,
    pglib_document,
    stochastic_case,
    stochastic_result,
    tabular_case,
    ucjl_document,
    write_json,
)
from ucbenders.formats.cases import load_case, save_case
from ucbenders.formats.results import load_result, save_result
from ucbenders.model.errors import InputError

TABLES = sorted(path.name for path in (STORED / "tables-v1").iterdir())
DOCUMENTS = {
    "ours": json.loads((STORED / "case-v1.json").read_text()),
    "pglib": pglib_document(),
    "ucjl": ucjl_document({"Must run?": False, "Commitment status": [True, None, None]}),
    "result": json.loads((STORED / "result-v1.json").read_text()),
}

odd_values = st.recursive(
    st.sampled_from([None, True, 0, -1, 3, 0.5, 10**400, 1e308, 5e-324, "", "west", "\ud800"])
    | st.floats(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)
odd_words = st.sampled_from(
    [
        *("0", "-1", "2.5", "1e999", "1e-320", "nan", "inf", "1,000", "9" * 99),
        *("", '"', ",", ";", "\n", "x", "yes", "coal", "12:00", "1/2/2030"),
    ]
)


def slots(value):
    """Yield each (container, key) in a document."""
    keys = value if isinstance(value, dict) else range(len(value))
    for key in list(keys):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from slots(value[key])


def damaged_json(data, document):
    document = copy.deepcopy(document)
    for _ in range(data.draw(st.integers(1, 3))):
        if not (places := list(slots(document))):
            break
        container, key = places[data.draw(st.integers(0, len(places) - 1))]
        if data.draw(st.integers(0, 3)):
            container[key] = data.draw(odd_values)
        else:
            del container[key]
    return document


def damaged_words(data, text, separator):
    lines = [line.split(separator) for line in text.splitlines()]
    for _ in range(data.draw(st.integers(1, 3))):
        words = data.draw(st.sampled_from(lines))
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(odd_words)
    return "\n".join(map(separator.join, lines))


def check_read_or_refused(source, load=load_case, save=save_case):
    """What is accepted must be sound enough to save and read again; what is not, says where."""
    try:
        content = load(source)
    except InputError as error:
        assert source.name in str(error)
    else:
        first, second = source.with_name("first.json"), source.with_name("second.json")
        save(content, first)
        save(load(first), second)
        assert first.read_text() == second.read_text()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    save_case(tabular_case(), folder / "whole.xlsx")
    save_case(tabular_case(), folder / "whole.json.gz")
    save_case(tabular_case(), folder / "whole.json")
    save_case(stochastic_case(), folder / "stochastic")
    save_case(stochastic_case(), folder / "stochastic-case.json")
    save_result(stochastic_result(), folder / "stochastic-result.json")
    (folder / "whole.mod").write_text(ORLIB)
    return folder


@pytest.mark.parametrize("name", DOCUMENTS)
@given(data=st.data())
def test_json_with_values_replaced_or_removed(folder, name, data):
    functions = (load_result, save_result) if name == "result" else (load_case, save_case)
    check_read_or_refused(write_json(folder, damaged_json(data, DOCUMENTS[name])), *functions)


@settings(max_examples=30)
@given(data=st.data())
def test_scenarios_with_values_replaced_or_removed(folder, data):
    for name, *functions in [("case", load_case, save_case), ("result", load_result, save_result)]:
        document = json.loads((folder / f"stochastic-{name}.json").read_text())
        document |= damaged_json(data, {"scenarios": document.pop("scenarios")})
        check_read_or_refused(write_json(folder, document), *functions)


@settings(max_examples=30)
@given(data=st.data())
def test_scenario_tables_with_cells_replaced(folder, data):
    shutil.copytree(folder / "stochastic", folder / "scenario-tables", dirs_exist_ok=True)
    table = data.draw(st.sampled_from(["scenarios", "demand", "renewables", "buses", "outages"]))
    path = folder / "scenario-tables" / f"{table}.csv"
    path.write_text(damaged_words(data, path.read_text("utf-8"), ","), "utf-8")
    check_read_or_refused(path.parent)


@given(data=st.data())
def test_tables_with_cells_replaced(folder, data):
    shutil.copytree(STORED / "tables-v1", folder / "tables", dirs_exist_ok=True)
    path = folder / "tables" / data.draw(st.sampled_from(TABLES))
    path.write_text(damaged_words(data, path.read_text("utf-8"), ","), "utf-8")
    check_read_or_refused(folder / "tables")


@given(data=st.data())
def test_orlib_with_words_replaced(folder, data):
    (folder / "words.mod").write_text(damaged_words(data, ORLIB, " "))
    check_read_or_refused(folder / "words.mod")


@given(st.sampled_from(["xlsx", "json", "json.gz", "mod"]), st.data())
def test_files_with_bytes_replaced_or_cut_out(folder, ending, data):
    content = (folder / f"whole.{ending}").read_bytes()
    start = data.draw(st.integers(0, len(content)))
    end = start + data.draw(st.sampled_from([0, 1, 20, len(content)]))
    path = folder / f"bytes.{ending}"
    path.write_bytes(content[:start] + data.draw(st.binary(max_size=4)) + content[end:])
    check_read_or_refused(path)
