"""The planner's walk-through does what its page says."""

import re
from pathlib import Path

from tests.support.paths import ROOT
from ucbenders.cli.main import main

PAGE = ROOT / "docs" / "walk-through.md"
BLOCK = re.compile(r"^(?:`(\S+)`\n\n)?```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def test_each_command_prints_what_the_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    codes, printed = [], []
    for name, kind, text in BLOCK.findall(PAGE.read_text(encoding="utf-8")):
        if kind == "csv":
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")
        elif kind == "sh":
            codes.append(main(text.split()[1:]))
            printed = capsys.readouterr().out.splitlines()
        else:
            assert [line for line in text.splitlines() if line not in printed] == []
    assert codes == [3, 0, 0, 0]
    page = Path("monday.html").read_text(encoding="utf-8")
    assert "battery" in page and "18:00" in page and 'id="alerts"' not in page
    assert Path("results.xlsx").exists()
