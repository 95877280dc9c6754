"""The report as a real browser lays it out. One launch measures every page, each in a frame."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from tests.support import pages
from tests.support.cases.tiny import tiny_case
from ucbenders.report.page import write_report

BROWSER = os.environ.get("UCBENDERS_CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = pytest.mark.skipif(
    BROWSER is None, reason="needs chromium on the PATH, or its path in UCBENDERS_CHROMIUM"
)

PAGES = {
    "tiny": lambda: pages.solved(tiny_case()),
    "crowded": pages.crowded,
    "few scenarios": lambda: pages.solved(pages.three_futures()),
    "many scenarios": pages.many_futures,
    "timed": pages.timed_week,
    "failing": lambda: pages.solved(pages.failing()),
    "linked": pages.linked,
    "infeasible": pages.infeasible,
    "markup": pages.named_with_markup,
}
WIDTHS = (1200, 400)
MEASURE = """
const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const within = (a, b) => a.left > b.left - 2 && a.right < b.right + 2 && a.bottom < b.bottom + 2;
onload = () => {
  const facts = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument;
    const all = (query, root = page) => [...root.querySelectorAll(query)];
    facts[frame.id] = {
      heading: page.querySelector("h1").innerText,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      outside: all("script, img, link, iframe, [src], [href]").length,
      charts: all("svg[role=img]").map(chart => {
        const labels = all("text", chart).filter(label => label.textContent);
        const boxes = labels.map(label => label.getBoundingClientRect());
        return {
          marks: all("svg svg > *", chart).filter(mark => mark.getBBox().width > 0).length,
          smallest: Math.min(...boxes.map(box => box.height)),
          collisions: boxes.filter((box, at) => boxes.slice(0, at).some(b => meet(box, b))).length,
          cut: boxes.filter(box => !within(box, chart.getBoundingClientRect())).length,
        };
      }),
    };
  }
  document.querySelector("output").textContent = JSON.stringify(facts);
};
"""


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder, frames = tmp_path_factory.mktemp("browser"), []
    for name, make in PAGES.items():
        write_report(*make(), folder / "page.html")
        source = html.escape((folder / "page.html").read_text(encoding="utf-8"))
        frames += [f'<iframe id="{name}{w}" width={w} srcdoc="{source}"></iframe>' for w in WIDTHS]
    bench = f"<meta charset=utf-8><output></output><script>{MEASURE}</script>{''.join(frames)}"
    (folder / "bench.html").write_text(bench, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium will not start as root with it
    flags += [f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    command = [BROWSER, *flags, (folder / "bench.html").as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True)
    return json.loads(html.unescape(re.search("<output>(.*?)</output>", done.stdout)[1]))


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("name", PAGES)
def test_charts_are_drawn_with_legible_labels_on_a_desktop_and_a_phone(measured, name, width):
    page = measured[f"{name}{width}"]
    assert (page["overflow"], page["outside"]) == (0, 0)
    assert len(page["charts"]) >= 2
    for chart in page["charts"]:
        assert chart["marks"] > 0
        assert chart["smallest"] >= 9
        assert (chart["collisions"], chart["cut"]) == (0, 0)


def test_a_name_that_looks_like_markup_stays_text(measured):
    assert measured["markup1200"]["heading"] == pages.MARKUP_NAME
