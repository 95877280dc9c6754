"""Damaged certificates are refused with the cause, and a stored one goes on verifying."""

import gzip
import subprocess
import sys

import pytest

from tests.support.certificates import opened, packed
from tests.support.paths import STORED
from ucbenders import load_case, load_result, verify

FILES = [STORED / f"proof-v1-{name}" for name in ("case.json", "result.json", "certificate.gz")]
CASE, RESULT, CERTIFICATE = load_case(FILES[0]), load_result(FILES[1]), FILES[2].read_bytes()


def refusal(certificate):
    verdict = verify(CASE, RESULT, certificate)
    assert (verdict.failed_step, verdict.proven_bound) == ("certificate", None)
    assert len(verdict.message) < 300
    return verdict.message


def test_a_stored_certificate_of_version_1_verifies():
    verdict = verify(CASE, RESULT, FILES[2])
    assert verdict.holds, verdict.message
    assert verdict.proven_bound == pytest.approx(verdict.cost, rel=2e-7)


def test_every_truncation_is_refused():
    for length in range(0, len(CERTIFICATE), 23):
        assert "truncated" in refusal(CERTIFICATE[:length])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (CERTIFICATE + b"more", "data after its end"),
        (CERTIFICATE[:-6] + b"\0\0" + CERTIFICATE[-4:], "not gzip-compressed JSON"),
        (gzip.decompress(CERTIFICATE), "not gzip-compressed JSON"),
        (gzip.compress(b"\xff\xfe\xfd"), "not gzip-compressed JSON"),
        (gzip.compress(b"[" * 100_000), "not gzip-compressed JSON"),
        (gzip.compress(b"9" * 100_000), "not gzip-compressed JSON"),
        (packed([1, 2]), "not a ucbenders certificate"),
    ],
    ids=["trailer", "checksum", "unpacked", "not text", "nested", "long number", "other JSON"],
)
def test_a_file_that_is_no_certificate_is_refused(data, cause):
    assert cause in refusal(data)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 99}, "newer ucbenders"),
        ({"case_hash": "0" * 64}, "another case"),
        ({"groups": [[0]]}, "each unit exactly once"),
        ({"search": []}, "do not cover"),
        ({"search": [["leaf"], ["leaf"]]}, "after its last leaf"),
        ({"search": [["trust me"]]}, "is not a step"),
        ({"search": [["branch", 0]]}, "malformed"),
        ({"search": [["bound", {}], ["leaf"]]}, "malformed"),
        ({"search": None}, "malformed"),
    ],
)
def test_a_malformed_certificate_is_refused(change, cause):
    assert cause in refusal(packed(opened(CERTIFICATE) | change))


def test_a_compression_bomb_is_refused_unopened():
    assert "unpacks to more than" in refusal(gzip.compress(b" " * 30_000_000))


def test_an_oversized_file_is_refused(monkeypatch):
    monkeypatch.setattr("ucbenders.audit.proof.reading.MAX_BYTES", len(CERTIFICATE) - 1)
    assert "larger than the limit" in refusal(FILES[2])


def test_a_missing_file_is_named(tmp_path):
    assert "absent cannot be read" in refusal(tmp_path / "absent")


def test_the_proof_checker_imports_neither_numpy_nor_the_solver():
    script = """
import pathlib, sys
from ucbenders import load_case
from ucbenders.audit.proof.reading import unpack
from ucbenders.audit.proof.tree import proven_bound
assert proven_bound(load_case(sys.argv[1]), unpack(pathlib.Path(sys.argv[3]).read_bytes())) > 0
print(*sys.modules)
"""
    command = [sys.executable, "-c", script, *FILES]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "scipy", "networkx"} & set(loaded)
    ours = {name.split(".")[1] for name in loaded if name.startswith("ucbenders.")}
    assert ours == {"audit", "formats", "model"}
