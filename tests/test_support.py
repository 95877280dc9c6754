"""What the tests share is in `tests.support`, and nowhere else."""

import ast

from tests.support.paths import ROOT

SCRIPTS_UNDER_TEST = {("tests/test_released_surface.py", "tests.surface")}


def imported(path):
    """Yield the module of each import in the file, with its leading dots if it is relative."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield "." * node.level + (node.module or "")


def test_no_test_file_or_benchmark_imports_a_test_file():
    outside_support = {
        (path.relative_to(ROOT).as_posix(), module)
        for folder in ("tests", "benchmarks")
        for path in (ROOT / folder).rglob("*.py")
        for module in imported(path)
        if module.split(".")[0] in ("tests", "") and module.split(".")[1:2] != ["support"]
    }
    assert outside_support == SCRIPTS_UNDER_TEST


def test_the_support_package_holds_no_test_file():
    assert list((ROOT / "tests" / "support").rglob("test_*.py")) == []
