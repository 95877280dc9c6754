import math
import pickle
from dataclasses import fields, replace

import numpy as np
import pytest

from tests.support.samples import side_case
from ucbenders.model.case import Case, Reserve
from ucbenders.model.costs import PiecewiseCost, QuadraticCost, StartupCost
from ucbenders.model.errors import CaseError
from ucbenders.model.network import Bus, Line, Network
from ucbenders.model.units import Contract, Renewable, Unit

UNIT = Unit("G", 10, 50, QuadraticCost(1, 2, 0.1))
BUSES = (Bus("a", (20, 30)), Bus("b", (0, -5)))


def with_unit(**changes):
    return {"units": [replace(UNIT, **changes)]}


def on_network(*lines, bus="a", lost=()):
    return {**with_unit(bus=bus), "demand": (), "network": Network(BUSES, lines, lost)}


def make(changes):
    return Case(**{"units": [UNIT], "demand": [20, 30]} | changes)


FAULTY = {
    "units[0] ('G').p_min: 60 is above the maximum": with_unit(p_min=60),
    "p_min, period 2: 10 is above": with_unit(p_max=[50, 0], fixed_status=[None, False]),
    "p_max: has 3 values, but the case has 2 periods": with_unit(p_max=[50] * 3),
    "p_max: must be a number, but is '50'": with_unit(p_max="50"),
    "p_max: is 1e+20, beyond the largest size": with_unit(p_max=1e20),
    "ramp_up: is inf, beyond": with_unit(ramp_up=math.inf),
    "ramp_down: must not be negative": with_unit(ramp_down=-1),
    "min_up: must be at least 1": with_unit(min_up=0),
    "min_down: must be an integer": with_unit(min_down=2.0),
    "initial_status: must not be 0": with_unit(initial_status=0),
    "the unit is off at the start": with_unit(initial_power=20),
    "cost.c: the cost is not convex": with_unit(cost=QuadraticCost(1, 2, -0.1)),
    "slope falls from 4 to 1": with_unit(cost=PiecewiseCost([(10, 0), (30, 80), (50, 100)])),
    "outputs must rise": with_unit(cost=PiecewiseCost([(50, 1), (10, 0)])),
    "misses part of the operating range": with_unit(cost=PiecewiseCost([(20, 0), (50, 1)])),
    "cost[1].a: is NaN": with_unit(cost=[UNIT.cost, QuadraticCost(math.nan, 1)]),
    "times off must rise": with_unit(startup_costs=[StartupCost(2, 1), StartupCost(2, 5)]),
    "must not cost less": with_unit(startup_costs=[StartupCost(1, 5), StartupCost(2, 1)]),
    "fixed_status, period 1: must be true": with_unit(fixed_status=[0, None]),
    "there is no reserve named 'slow'": with_unit(reserves=["slow"]),
    "the case has no buses": with_unit(bus="a"),
    "duplicate name: 'G'": {"units": [UNIT, UNIT]},
    "the case has no units": {"units": []},
    "the case has no periods": {"demand": []},
    "demand, period 2: is NaN": {"demand": [1, math.nan]},
    "periods are over the limit": {"demand": [1] * 110_001},
    "shed_price: must not be negative": {"shed_price": -1},
    "reserve_rule: must be one of": {"reserve_rule": "fast"},
    "7 reserves are over the limit": {"reserves": [Reserve(1, name=name) for name in "abcdefg"]},
    "p_min, period 1: 2 is above": {"renewables": [Renewable("w", [1, 3], p_min=2)]},
    "no unit named 'g'; did you mean 'G'?": {"contracts": [Contract("c", "g")]},
    "minimum, period 2": {"contracts": [Contract("c", "G", minimum=9, maximum=[None, 8])]},
    "demand: must be left out": on_network() | {"demand": [1, 2]},
    "bus: is needed": on_network(bus=None),
    "target: there is no bus named 'c'": on_network(Line("l", "a", "c", 1)),
    "both its ends": on_network(Line("l", "a", "a", 1)),
    "the susceptance is zero": on_network(Line("l", "a", "b", 0)),
    "there is no line named 'l'": on_network(lost=["l"]),
}

SOUND = {
    "demand beyond the fleet": {"demand": [1e6, 1e6]},
    "NumPy values": {"demand": np.array([1.5, 2]), **with_unit(min_up=np.int64(2))},
    "negative costs": with_unit(cost=QuadraticCost(-5, -2)),
    "a fixed output": with_unit(p_min=50, cost=PiecewiseCost([(50, 7)])),
    "a rounded curve": with_unit(cost=PiecewiseCost([(10, 0), (30, 1 + 1e-12), (50 - 1e-14, 2)])),
    "a unit still on its way up": with_unit(initial_status=1, initial_power=0),
    "output from before a derating": with_unit(p_max=[20, 20], initial_status=1, initial_power=50),
    "odd limits while off": with_unit(startup_limit=[0, 10], fixed_status=[False, None]),
    "a negative susceptance and load": on_network(Line("l", "a", "b", -3)),
}


@pytest.mark.parametrize("message", FAULTY)
def test_a_fault_is_reported_once_with_its_place(message):
    with pytest.raises(CaseError) as caught:
        make(FAULTY[message])
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("oddity", SOUND)
def test_an_oddity_is_not_a_fault(oddity):
    assert make(SOUND[oddity]).periods == 2


def test_all_faults_are_reported_together_and_survive_pickling():
    with pytest.raises(CaseError) as caught:
        make({"demand": [1, None], **with_unit(ramp_up=-1, min_up=0)})
    assert str(pickle.loads(pickle.dumps(caught.value))).startswith("the case has 3 faults:")


def with_field(record, name, value):
    """Yield copies of `record` with the field `name` replaced, at each depth that has one."""
    for field in fields(record):
        content = getattr(record, field.name)
        if field.name == name:
            yield {name: value}
        elif isinstance(content, Network | QuadraticCost):
            for changes in with_field(content, name, value):
                yield {field.name: replace(content, **changes)}
        elif isinstance(content, tuple) and content and hasattr(content[0], "__dataclass_fields__"):
            for changes in with_field(content[0], name, value):
                yield {field.name: (replace(content[0], **changes), *content[1:])}


@pytest.mark.parametrize("value", [{"a": 1}, [[{}]], 1j, b"x", math.nan], ids=repr)
def test_a_value_of_the_wrong_type_in_any_field_is_a_fault(value):
    case = side_case()
    records = [case, case.network, case.units[0].cost, *case.units[0].startup_costs]
    records += [*case.units, *case.reserves, *case.renewables, *case.price_sensitive_loads]
    records += [*case.contracts, *case.buses, *case.network.lines]
    records += [*case.storage, *case.links, *case.constraints, *case.constraints[0].terms]
    for name in sorted({field.name for record in records for field in fields(record)}):
        for changes in with_field(case, name, value):
            with pytest.raises(CaseError, match=name):
                replace(case, **changes)


@pytest.mark.parametrize(("units", "periods"), [(10_000, 48), (1_000, 8_760)])
def test_large_cases_are_within_the_limits(units, periods):
    case = Case([replace(UNIT, name=f"G{index}") for index in range(units)], [20.0] * periods)
    assert (len(case.units), case.periods) == (units, periods)
