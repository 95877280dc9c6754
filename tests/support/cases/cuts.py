"""Small cases on which the cuts carry everything, and evidence about them."""

from dataclasses import replace

import numpy as np

from ucbenders import Case, QuadraticCost, Scenario, Tuning, Unit
from ucbenders.cuts import Point
from ucbenders.dispatch.subproblem import Subproblem
from ucbenders.dispatch.system import System
from ucbenders.testing.asking import evidence_at

PLAIN = Tuning(retention="none", root_prices=False, heuristics=False, check_cuts=True)

UNITS = [
    Unit("coal", 40, 120, QuadraticCost(400, 10, 0.03), min_up=2, ramp_up=50, ramp_down=50),
    Unit("gas", 30, 90, QuadraticCost(350, 13, 0.05)),
    Unit("oil", 10, 70, QuadraticCost(120, 19, 0.04)),
]
SURE = Case(UNITS, [85, 165], shed_price=60)
DEMANDS = {"low": [85, 120], "lower": [84, 119], "high": [110, 215]}
UNCERTAIN = replace(
    SURE, scenarios=[Scenario(name, len(name), demand=own) for name, own in DEMANDS.items()]
)


def evidence(case, on, estimates=None, **progress):
    """Return the evidence at the statuses `on`, by unit and period, which may be fractional."""
    system = System(case)
    point = Point.from_commitment(np.array(on, float), system.fleet.initially_on)
    return evidence_at(Subproblem(system), point, estimates, **progress)
