"""The solver's screening and the schedule checker's compensation agree with flows solved afresh."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.support.cases.meshes import fresh_flows, losable, mesh
from tests.support.solving import unit
from ucbenders import Case, Schedule, check_schedule
from ucbenders.dispatch.grid import LIMITS_PER_PERIOD, Grid
from ucbenders.model.scale import Scale

pytestmark = pytest.mark.parametrize("seed", [0, 1])

MARGINS = [-3, -0.01, 0.01, 3, 300]
"""MW from a line's heaviest flow to its limit. The near ones need the shares that are not kept."""


@cache
def loaded(seed):
    """Return a case, its supply by bus, the flows after each loss, and each line's worst excess."""
    network, draws = mesh(100, seed), np.random.default_rng(seed)
    load = np.array([bus.load for bus in network.buses])
    supply = draws.uniform(0, 1, load.shape) ** 6
    supply *= load.sum(axis=0) / supply.sum(axis=0)
    after = np.array([fresh_flows(network, supply - load, lost) for lost in losable(network)])
    heaviest = np.abs(after).max(axis=0)
    limits = (heaviest + draws.choice(MARGINS, (len(heaviest), 1))).clip(min=0.1)
    pairs = zip(network.lines, limits, strict=True)
    lines = [replace(line, emergency_limit=limit) for line, limit in pairs]
    units = [unit(bus.name, 0, 0, 1000, bus=bus.name) for bus in network.buses]
    return Case(units, network=replace(network, lines=lines)), supply, after, heaviest - limits


def test_the_solver_finds_every_overload_and_its_worst_outage(seed):
    case, supply, after, excess = loaded(seed)
    grid, overflow = Grid(case, Scale.of(case)), np.zeros_like(excess)
    for _ in range(len(excess) // LIMITS_PER_PERIOD):  # each round excuses what it has found
        for line, outage, period, sign in grid.violated(supply, overflow):
            flow = grid.shift_factors(line, outage) @ (supply - grid.load)[:, period]
            assert flow == pytest.approx(after[outage, line, period], abs=1e-4)
            overflow[line, period] = sign * flow - grid.emergency[line, period] + 1e-5
    assert overflow == pytest.approx(excess.clip(min=0), abs=1e-4)


def test_the_checker_finds_every_overload(seed):
    case, supply, _, excess = loaded(seed)
    power = {each.name: own for each, own in zip(case.units, supply.tolist(), strict=True)}
    check = check_schedule(case, Schedule({name: [1] * case.periods for name in power}, power))
    found = np.zeros_like(excess)
    for violation in check.violations:
        found[int(violation.subject[1:]), violation.period - 1] = violation.amount
    assert found == pytest.approx(excess.clip(min=0), abs=1e-6)
