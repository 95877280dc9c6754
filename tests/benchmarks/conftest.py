import pytest

from benchmarks import harness


@pytest.fixture
def results(monkeypatch, tmp_path):
    """An empty folder, to which the pages go."""
    folder = tmp_path / "results"
    folder.mkdir()
    monkeypatch.setattr(harness, "RESULTS", folder)
    return folder
