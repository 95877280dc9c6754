"""Short ways to write a hand-worked case, and to solve it with its proof checked."""

import tempfile
from pathlib import Path

from ucbenders import QuadraticCost, Unit, solve, verify


def unit(name, price, p_min=0, p_max=100, fixed=0, **rules):
    """Return a unit that costs `fixed` per period on, and `price` per MW."""
    return Unit(name, p_min, p_max, QuadraticCost(fixed, price), **rules)


def dear(**rules):
    """Return the unit that serves, at 50 per MW, whatever the others leave."""
    return unit("dear", 50, p_max=200, must_run=True, **rules)


def certified(case, **options):
    """Return the result of a solve, and its certificate."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate"
        return solve(case, certificate=path, **options), path.read_bytes()


def proven(case, gap=1e-7, **options):
    """Return the result of a solve, once its schedule, cost and bound are verified."""
    result, certificate = certified(case, gap=gap, **options)
    verdict = verify(case, result, certificate)
    assert verdict.holds, verdict.message
    return result
