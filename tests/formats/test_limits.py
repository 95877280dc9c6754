import gzip
import subprocess
import sys

import pytest

from tests.support.samples import (
    pglib_document,
    refusal,
    tabular_case,
    ucjl_document,
    write_json,
    write_tables,
)
from ucbenders.formats.cases import save_case
from ucbenders.model import limits


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "the file is larger than the limit of 512 MiB" in refusal(tmp_path / "huge.json")


def test_content_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    (tmp_path / "packed.gz").write_bytes(gzip.compress(b" " * 10**6))
    save_case(tabular_case(), tmp_path / "packed.xlsx")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", (tmp_path / "packed.xlsx").stat().st_size)
    for name in ("packed.gz", "packed.xlsx"):
        assert "the decompressed content is larger than the limit" in refusal(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[" * 100_000, "nested deeper than the limit of 32"),
        (b'{"units": ' + b"9" * 5000 + b"}", "thousands of digits"),
        (b'{"units": [1,\n 2', "line 2, column 3: not valid JSON"),
        (gzip.compress(b"{}")[:-6], "damaged or cut short"),
        (b"PK\x03\x04 and no more", "not a readable .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted Excel file"),
        (bytes(range(256)), "not a text file"),
        (b" \n", "the file is empty"),
        (b"Dear reader", "not a known format"),
        (b'{"hello": 1}', "not a case"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_case_is_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    assert message in refusal(tmp_path / "file")


def test_a_vast_horizon_is_refused_before_any_series_is_made(tmp_path):
    path = write_json(tmp_path, pglib_document() | {"time_periods": 10**12})
    assert "periods are over the limit of 110,000" in refusal(path)


def test_many_buses_over_many_periods_are_refused_before_their_loads_are_made(tmp_path):
    document = ucjl_document()
    document["Parameters"]["Time horizon (h)"] = 100_000
    document["Buses"] = {str(bus): {"Load (MW)": 1} for bus in range(1000)}
    assert "1,000 entries times 100,000 periods" in refusal(write_json(tmp_path, document))


def test_a_flood_of_faults_is_cut_off(tmp_path):
    demand = "period,demand\n" + "".join(f"{period},x\n" for period in range(1000))
    first, *lines = refusal(write_tables(tmp_path, demand=demand)).splitlines()
    assert first.endswith("many faults; the first 200:")
    assert len(lines) == 200


def test_reading_a_case_needs_no_numpy():
    program = (
        "import sys; sys.modules['numpy'] = None; from ucbenders.formats import cases, results; "
        "print(cases.load_case('kazarlis-10').periods)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "24"
