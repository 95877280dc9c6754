from dataclasses import replace

import pytest

from benchmarks.instances import congested, repeated, replicated
from tests.support.oracle import milp_optimum
from ucbenders import Bus, Case, Line, Network, QuadraticCost, Unit
from ucbenders.formats.cases import load_case


def test_a_replicated_fleet_is_repeatable_and_has_no_twins():
    case = load_case("kazarlis-10")
    larger = replicated(case, copies=3)
    assert larger == replicated(case, copies=3)
    assert len({replace(unit, name="G") for unit in larger.units}) == 30
    assert larger.demand == pytest.approx([3 * load for load in case.demand])


def test_a_longer_horizon_repeats_the_day():
    case = load_case("kazarlis-10")
    assert repeated(case, periods=60).demand == (case.demand * 3)[:60]


def test_the_added_line_limits_bind():
    units = [Unit(bus, 0, 200, QuadraticCost(0, 10 + 9 * n), bus=bus) for n, bus in enumerate("AC")]
    buses = [Bus(name, [150 if name == "C" else 0]) for name in "ABCD"]
    lines = [Line(ends, ends[0], ends[1], 10) for ends in ["AB", "BC", "CD", "DA"]]
    case = Case(units, network=Network(buses, lines))
    assert milp_optimum(case) == pytest.approx(150 * 10)
    assert milp_optimum(congested(case)) == pytest.approx(120 * 10 + 30 * 19)
