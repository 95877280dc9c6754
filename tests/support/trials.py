"""Generated commitments as the master would propose them, with their true running cost."""

from typing import NamedTuple

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from ucbenders.cuts import Point
from ucbenders.dispatch.system import System
from ucbenders.testing import commitments, dispatch_cost, systems


class Trial(NamedTuple):
    system: System
    point: Point
    cost: float | None  # None if the commitment has no dispatch


@st.composite
def trials(draw, **features):
    case = draw(systems(min_units=2, max_units=4, min_periods=2, **features))
    system, commitment = System(case), draw(commitments(case))
    fleet = system.fleet
    point = Point.from_commitment(np.array(list(commitment.values()), float), fleet.initially_on)
    # The master itself rules out a start or stop that no output of the unit can go with.
    assume(((fleet.fewest <= point.counts) & (point.counts <= fleet.most)).all())
    return Trial(system, point, dispatch_cost(case, commitment))
