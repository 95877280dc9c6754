import json
import re
from pathlib import Path

import pytest

from tests.support.cases.tiny import tiny_case
from ucbenders.formats.cases import save_case

SCHEDULE = {
    "commitment": {"base": [1, 1, 1], "peak": [0, 1, 0]},
    "power": {"base": [80, 100, 90], "peak": [0, 40, 0]},
}


def test_another_tools_schedule_is_checked_and_priced(cli):
    Path("theirs.json").write_text(json.dumps(SCHEDULE))
    outcome = cli("verify case.json theirs.json")
    assert outcome.code == 0
    assert "at most 3,950.00; no lower bound proven" in outcome.out


def test_each_violation_is_listed(cli):
    power = {"base": [80, 110, 70], "peak": [0, 30, 0]}
    Path("theirs.json").write_text(json.dumps(SCHEDULE | {"power": power}))
    outcome = cli("verify case.json theirs.json")
    assert outcome.code == 1
    assert "violation: base, period 2" in outcome.out
    assert re.search("violation: .*period 3", outcome.out)
    assert "NOT VERIFIED: the step 'schedule' fails" in outcome.out
    assert "at most" not in outcome.out


def test_a_certificate_gives_the_proven_interval(cli):
    cli("solve case.json --gap 1e-7 --output r.json --certificate proof")
    outcome = cli("verify case.json r.json --certificate proof")
    assert outcome.code == 0
    assert re.search(r"between 3,9(49\.99|50\.00) and 3,950\.0[01]", outcome.out)


def test_infeasibility_is_proven_too(cli):
    save_case(tiny_case(demand=(80, 500, 90)), "short.json")
    assert cli("solve short.json --output r.json --certificate proof").code == 3
    outcome = cli("verify short.json r.json --certificate proof")
    assert outcome.code == 0
    assert "proven infeasible" in outcome.out


@pytest.mark.parametrize("arguments", ["junk", "r.json --certificate junk"])
def test_a_malformed_result_or_certificate_fails_a_step(cli, arguments):
    cli("solve case.json --output r.json")
    Path("junk").write_text("{not this")
    outcome = cli(f"verify case.json {arguments}")
    assert outcome.code == 1
    assert "NOT VERIFIED: the step" in outcome.out


@pytest.mark.parametrize(
    "arguments", ["missing r.json", "case.json missing", "case.json r.json --certificate missing"]
)
def test_a_missing_file_is_bad_usage(cli, arguments):
    Path("r.json").write_text(json.dumps(SCHEDULE))
    outcome = cli(f"verify {arguments}")
    assert outcome.code == 2
    assert "missing: no such file" in outcome.err


def test_a_name_cannot_send_commands_to_the_terminal(cli):
    power = SCHEDULE["power"] | {"\x1b[2J": [0, 0, 0]}
    Path("theirs.json").write_text(json.dumps(SCHEDULE | {"power": power}))
    outcome = cli("verify case.json theirs.json")
    assert r"\x1b[2J" in outcome.out
    assert "\x1b" not in outcome.out
