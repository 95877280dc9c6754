"""The small corner cases, and their known optima: None for an infeasible one."""

import json

from tests.support.paths import DATA
from ucbenders.formats.cases import load_case

FOLDER = DATA / "small"
SMALL_OPTIMA = {
    name: None if optimum == "infeasible" else optimum
    for name, optimum in json.loads((FOLDER / "expected.json").read_text()).items()
}


def small_case(name):
    return load_case(FOLDER / name)
