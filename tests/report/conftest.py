from xml.etree import ElementTree

import pytest

from tests.support import pages
from ucbenders.report.page import write_report


@pytest.fixture(scope="session")
def failed():
    return pages.solved(pages.failing())


@pytest.fixture(scope="module")
def render(tmp_path_factory):
    """Return the page's content as a tree. It is well-formed XML, so nothing is left open."""
    path = tmp_path_factory.mktemp("report") / "report.html"

    def parse(case, result):
        write_report(case, result, path)
        html = path.read_text(encoding="utf-8")
        return ElementTree.fromstring(html[html.index("<main>") : html.index("</body>")])

    return parse
