"""The rules of the architecture, read off the source."""

import ast
import importlib
import sys
from pathlib import Path

import networkx
import pytest

import ucbenders
from tests.support.paths import ROOT

PACKAGE = Path(ucbenders.__file__).parent
LAYERS = [
    {"cli"},
    {"report", "study", "pypsa"},
    {"testing"},
    {"solver"},
    {"heuristics", "explain", "hull"},
    {"lagrangian"},
    {"benders"},
    {"master"},
    {"cuts"},
    {"dispatch"},
    {"audit"},
    {"formats"},
    {"model"},
    {"bnb", "qp"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
TREES = {
    path.relative_to(PACKAGE): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(PACKAGE.glob("*/**/*.py"))
}


def imports(folder="."):
    """Yield each file below `folder` with each dotted name that it imports, split at the dots."""
    for path, tree in TREES.items():
        for node in ast.walk(tree) if path.is_relative_to(folder) else ():
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((path, (prefix + alias.name).split(".")) for alias in node.names)


def test_every_subpackage_has_its_layer():
    assert {path.parts[0] for path in TREES} == DEPTH.keys()


def test_imports_never_point_up():
    upward = [
        (str(path), ".".join(name))
        for path, name in imports()
        if name[0] == "ucbenders" and name[1] != path.parts[0]
        # A name taken from the package's root counts as the top layer.
        if DEPTH.get(name[1], 0) <= DEPTH[path.parts[0]]
    ]
    assert upward == []


def test_no_modules_import_each_other_in_a_circle():
    modules = {path: ("ucbenders", *path.with_suffix("").parts) for path in TREES}
    graph = networkx.DiGraph()
    for path, name in imports():
        for imported in {tuple(name), tuple(name[:-1])} & set(modules.values()):
            graph.add_edge(".".join(modules[path]), ".".join(imported))
    assert graph.number_of_edges() > len(TREES)
    assert next(networkx.simple_cycles(graph), None) is None


@pytest.mark.parametrize(
    ("folder", "ours", "others"),
    [
        ("model", {"model"}, set()),
        ("audit", {"audit", "model"}, {"numpy", "scipy", "networkx"}),
        ("audit/proof", {"audit", "model"}, set()),
        ("bnb", {"bnb"}, {"numpy", "scipy"}),
        ("qp", {"qp"}, {"numpy", "scipy"}),
    ],
)
def test_the_independent_parts_import_only_what_they_may(folder, ours, others):
    names = [name for _, name in imports(folder) if name[0] not in sys.stdlib_module_names]
    assert {name[1] for name in names if name[0] == "ucbenders"} <= ours
    assert {name[0] for name in names} <= {"ucbenders", *others}


def test_no_other_solver_and_no_private_module_is_imported():
    known = {"ucbenders", "numpy", "scipy", "networkx"}
    extras = {"hypothesis", "matplotlib", "openpyxl", "distributed", "pypsa"}
    for path, name in imports():
        assert name[0] in known | extras | sys.stdlib_module_names, (path, name)
        if name[0] == "scipy":
            assert not any(part == "milp" or part.startswith("_") for part in name), (path, name)


def test_scipy_is_never_asked_for_whole_numbers():
    calls = [
        (path, ast.unparse(node.func).rpartition(".")[2], node)
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
    ]
    assert [path for path, function, _ in calls if function == "milp"] == []
    linear = [(path, node) for path, function, node in calls if function == "linprog"]
    assert linear
    for path, node in linear:
        assert "integrality" not in ast.unparse(TREES[path]), (path, node.lineno)


@pytest.mark.parametrize("suffix", ["", ".bnb", ".qp", ".cuts", ".testing", ".study", ".pypsa"])
def test_every_public_name_exists_and_is_in_the_manual(suffix):
    module = importlib.import_module(f"ucbenders{suffix}")
    pages = (ROOT / "docs").glob("*.md")
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert all(getattr(module, name).__doc__ for name in module.__all__)
    assert [name for name in module.__all__ if f"`{name}" not in manual] == []
