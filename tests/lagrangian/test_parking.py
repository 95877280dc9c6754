"""The LP with units parked, against the whole LP and the monolithic MILP."""

import math

import numpy as np
import pytest

from tests.support.cases.pockets import pocket_case
from tests.support.oracle import milp_optimum
from tests.support.solving import proven
from ucbenders.bnb.relaxation import Relaxation
from ucbenders.cuts import Multipliers
from ucbenders.cuts.cut_maker import CutMaker
from ucbenders.dispatch.system import System
from ucbenders.lagrangian import parking
from ucbenders.master import master as master_module
from ucbenders.master.cut_rows import cut_rows
from ucbenders.solver import search_state


def master_with_price_cuts(case):
    master = master_module.Master(System(case), retained=None)
    maker = CutMaker(master.system)
    for price in (10, 25, 40, 70, 1000):
        cuts = maker.cuts(Multipliers.of(master.system, 1.0 * price), (0,), split=True)
        rows = [row for cut in cuts for row in cut_rows(master, cut, maker.bound, 1e-6)]
        master.pool.add(rows, permanent=True)
    return master


@pytest.mark.parametrize("status", [0, 1])
@pytest.mark.parametrize("tolerance", [1e-6, 300, math.inf])
def test_the_bound_holds_however_badly_the_units_are_parked(status, tolerance):
    case = pocket_case(0, units=12)
    master = master_with_price_cuts(case)
    box = master.problem.box()
    whole = Relaxation(master.problem, master.pool, box, math.inf).solve(box).bound
    on = np.full(master.on.shape, float(status))
    parked = np.arange(len(on)) >= 2
    relaxation = parking.ParkedRelaxation(master, math.inf, parked, on, lambda _: tolerance)
    bound = relaxation.solve(box).bound
    assert whole - tolerance * case.periods - 1e-6 <= bound <= whole + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_a_search_with_units_parked_proves_the_optimum(monkeypatch, seed):
    monkeypatch.setattr(master_module, "DEAR_LP", 0)
    monkeypatch.setattr(search_state, "DEAR_WITH_LINES", 0)
    monkeypatch.setattr(parking, "LEAST_PARKED", 0.01)
    parked_at_start, solve_lp = [], parking.ParkedRelaxation.solve

    def counted(self, box):
        parked_at_start.append(self.parked.sum())
        return solve_lp(self, box)

    monkeypatch.setattr(parking.ParkedRelaxation, "solve", counted)
    case = pocket_case(seed, units=10, periods=4)
    assert proven(case).lower_bound == pytest.approx(milp_optimum(case), rel=2e-7)
    assert parked_at_start[0] > 0
