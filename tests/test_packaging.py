"""Install the package as a user would, and use it away from the checkout with no extras.

These tests download NumPy, SciPy and networkx twice, so they run only when asked for.
"""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support.cases.small import FOLDER, SMALL_OPTIMA
from tests.support.paths import ROOT

pytestmark = pytest.mark.skipif(
    not os.environ.get("UCBENDERS_PACKAGING"),
    reason="installs from the package index: set UCBENDERS_PACKAGING=1",
)

DEPENDENCIES = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
LOWEST = [requirement.replace(">=", "==") for requirement in DEPENDENCIES]

SOLVE_AND_PROVE = """
import json, sys
from ucbenders import load_case, solve, verify

optima = []
for folder in sys.argv[1:]:
    case = load_case(folder)
    result = solve(case, gap=1e-7, certificate="proof")
    assert verify(case, result, "proof").holds, folder
    optima.append(result.objective)
print(json.dumps(optima))
"""


SOLVE_WITH_A_TREE = """
from ucbenders import Status, Tuning, load_case, solve, verify

case = load_case("kazarlis-20")
result = solve(case, gap=1e-5, certificate="tree", tuning=Tuning(root_prices=False))
assert result.status is Status.OPTIMAL and verify(case, result, "tree").holds
print(result.objective, result.statistics["nodes"])
"""


def run(folder, *command, succeeds=True):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout if succeeds else done.stderr


class Installation:
    """A new virtual environment in `folder`, holding `requirements` and not even pip."""

    def __init__(self, folder, *requirements):
        self.folder, self.scripts = folder, folder / "venv" / "bin"
        run(folder, sys.executable, "-m", "venv", "--without-pip", "venv")
        self.pip("install", "--no-compile", *requirements)

    def pip(self, *arguments):
        python = self.scripts / "python"
        return run(self.folder, sys.executable, "-m", "pip", "--python", python, *arguments)

    def run(self, script, *arguments, succeeds=True):
        return run(self.folder, self.scripts / script, *arguments, succeeds=succeeds)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the project, since a build leaves files where it runs."""
    folder = tmp_path_factory.mktemp("source")
    leftovers = shutil.ignore_patterns("__pycache__", "*.egg-info")
    shutil.copytree(ROOT / "ucbenders", folder / "ucbenders", ignore=leftovers)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for neighbour in ("tests", "benchmarks", "examples"):  # a build must leave these out
        (folder / neighbour).mkdir()
        (folder / neighbour / "__init__.py").touch()
    return folder


@pytest.fixture(scope="module")
def from_wheel(source, tmp_path_factory):
    """The wheel, with the lowest versions that it declares."""
    folder = tmp_path_factory.mktemp("wheel")
    run(folder, sys.executable, "-m", "pip", "wheel", "--no-deps", source)
    (wheel,) = folder.glob("ucbenders-*-py3-none-any.whl")
    return Installation(folder, wheel, *LOWEST)


@pytest.fixture(scope="module")
def from_git(source, tmp_path_factory):
    """An install from a git URL, with the newest versions."""
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"]):
        run(source, "git", *command)
    return Installation(tmp_path_factory.mktemp("git"), f"git+{source.as_uri()}")


@pytest.fixture(params=["from_wheel", "from_git"])
def installed(request):
    return request.getfixturevalue(request.param)


def test_an_install_brings_three_dependencies_and_its_type_marker(installed):
    names = {package["name"] for package in json.loads(installed.pip("list", "--format=json"))}
    assert names == {"ucbenders", "numpy", "scipy", "networkx"}
    assert list(installed.folder.glob("venv/lib/*/site-packages/ucbenders/py.typed"))


def test_the_installed_package_is_the_one_that_is_imported(installed):
    origin = installed.run("python", "-c", "import ucbenders; print(ucbenders.__file__)")
    assert Path(origin.strip()).resolve().is_relative_to((installed.folder / "venv").resolve())


def test_an_install_holds_every_module_and_no_other_package(installed):
    (site,) = installed.folder.glob("venv/lib/*/site-packages")

    def modules(root):
        return {path.relative_to(root) for path in (root / "ucbenders").rglob("*.py")}

    assert modules(site) == modules(ROOT)
    (names,) = site.glob("ucbenders-*/top_level.txt")
    assert names.read_text().split() == ["ucbenders"]


def test_the_lowest_versions_are_the_ones_installed(from_wheel):
    packages = json.loads(from_wheel.pip("list", "--format=json"))
    assert {"name": "scipy", "version": "1.15.3"} in packages


def test_the_lowest_versions_solve_and_prove_a_case_that_needs_a_tree(from_wheel):
    objective, nodes = map(float, from_wheel.run("python", "-c", SOLVE_WITH_A_TREE).split())
    assert objective == pytest.approx(1_123_297.43, rel=1e-5)
    assert nodes > 1


def test_an_install_solves_a_built_in_case_and_writes_its_report(installed):
    installed.run("ucbenders", "solve", "kazarlis-10", "--output", "a.json", "--report", "a.html")
    result = json.loads((installed.folder / "a.json").read_text())
    assert result["objective"] == pytest.approx(563_937.69, rel=1e-3)
    assert "<svg" in (installed.folder / "a.html").read_text(encoding="utf-8")


def test_the_lowest_versions_solve_and_prove_the_small_cases(from_wheel):
    output = from_wheel.run("python", "-c", SOLVE_AND_PROVE, *(FOLDER / n for n in SMALL_OPTIMA))
    assert json.loads(output) == [
        None if optimum is None else pytest.approx(optimum, rel=2e-7, abs=1e-3)
        for optimum in SMALL_OPTIMA.values()
    ]


@pytest.mark.parametrize(
    ("extra", "statement"),
    [
        ("xlsx", "from ucbenders import *; save_case(load_case('kazarlis-10'), 'case.xlsx')"),
        ("pandas", "import ucbenders; ucbenders.case_from_frames()"),
        ("testing", "import ucbenders.testing"),
        ("pypsa", "import ucbenders.pypsa; ucbenders.pypsa.optimize(None)"),
        ("plot", "from ucbenders.study import Study; Study([]).plot_profile('profile.png')"),
        ("dask", "from ucbenders.study.cluster import dask_executor as on; on('').__enter__()"),
    ],
)
def test_a_missing_extra_is_named(from_wheel, extra, statement):
    error = from_wheel.run("python", "-c", statement, succeeds=False)
    assert f"ucbenders[{extra}]" in error.splitlines()[-1]
