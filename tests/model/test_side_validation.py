"""What stores, links and side constraints may say."""

import math

import pytest

from tests.support.solving import unit
from ucbenders import Bus, Case, CaseError, Constraint, Link, Network, Renewable, Storage, Term

OUTPUT = Term("G", power=1)


def make(changes):
    usual = {"units": [unit("G", 1)], "demand": [20, 30], "renewables": [Renewable("W", 5)]}
    return Case(**usual | changes)


def store(**changes):
    usual = {"name": "S", "level_max": 10, "charge_max": 4, "discharge_max": 5}
    return {"storage": [Storage(**usual | changes)]}


def link(**changes):
    links = [Link(**{"name": "L", "source": "a", "target": "b", "flow_max": 9} | changes)]
    network = Network([Bus("a", [1, 2]), Bus("b", [3, 4])], links=links)
    return {"units": [unit("G", 1, bus="a")], "demand": (), "renewables": (), "network": network}


def constraint(terms=(OUTPUT,), **changes):
    return {"constraints": [Constraint("C", terms, **{"maximum": 9} | changes)]}


FAULTY = {
    "storage[0] ('S').level_min, period 2: 11 is above": store(level_min=[0, 11]),
    "charge_min: 5 is above the maximum charge": store(charge_min=5),
    "inflow: has 3 values": store(inflow=[1, 2, 3]),
    "inflow: must not be negative": store(inflow=-1),
    "for 90%, give 0.9": store(charge_efficiency=90),
    "a round trip would gain energy": store(discharge_efficiency=[1.0, 1.1]),
    "discharge_efficiency: must be at least": store(discharge_efficiency=0),
    "standing_loss: is 1.5": store(standing_loss=1.5),
    "simultaneous, period 2: must be true or false": store(simultaneous=[True, "no"]),
    "initial_level: must be left out when the store is cyclic": store(cyclic=True, initial_level=1),
    "final_min: 3 is above final_max": store(final_min=3, final_max=2),
    "bus: is 'a', but the case has no buses": store(bus="a"),
    "with the unit 'S (charging)'": store(charge_min=1) | {"units": [unit("S (charging)", 1)]},
    "links[0] ('L').target: there is no bus named 'c'": link(target="c"),
    "the link has both its ends": link(target="a"),
    "flow_min: 10 is above the maximum flow": link(flow_min=10),
    "efficiency: must not be negative": link(efficiency=-1),
    "the constraint has no terms": constraint([]),
    "terms[0].unit: there is no unit or renewable named 'g'": constraint([Term("g", on=1)]),
    "terms[1].unit: 'G' has an earlier term": constraint([OUTPUT, OUTPUT]),
    "names both a unit and a renewable": constraint() | {"renewables": [Renewable("G", 5)]},
    "start: 'W' is a renewable": constraint([Term("W", start=1)]),
    "power: has 1 values": constraint([Term("G", power=[1])]),
    "period: must be at least 1": constraint(period=0),
    "last_period: is 3, but the case has 2 periods": constraint(last_period=3),
    "last_period: 1 is before the first period": constraint(period=2, last_period=1),
    "a value for each period needs each_period": constraint(maximum=[1, 2]),
    "minimum, period 2: 10 is above the maximum": constraint(minimum=[0, 10], each_period=True),
    "limits nothing": constraint(maximum=None),
    "for no limit, leave it out": constraint(maximum=math.inf),
    "price: must not be negative": constraint(price=-1),
}

SOUND = {
    "a store that starts overfull": store(initial_level=50),
    "an end level out of reach": store(final_min=50),
    "a lossless link that runs both ways": link(flow_min=-9),
    "a constraint that cannot be met": constraint(maximum=-1),
    "limits that cross outside the span": constraint(minimum=[10, 0], each_period=True, period=2),
    "a shared name that no term uses": constraint([Term("W", power=1)])
    | {"renewables": [Renewable("G", 5), Renewable("W", 5)]},
}

DOUBTFUL = {
    "Give each way a link of its own": link(flow_min=-9, efficiency=0.9),
    "the link delivers nothing": link(efficiency=0),
    "may take power but keeps none": store(charge_efficiency=0),
    "is 97, so the link gives more than it takes": link(efficiency=97),
    "counts nothing": constraint([Term("G")]),
    "a breach is free": constraint(price=0),
}


@pytest.mark.parametrize("message", FAULTY)
def test_a_fault_is_told_once_by_its_field(message):
    with pytest.raises(CaseError, match=r"^the case: [^\n]*$") as caught:
        make(FAULTY[message])
    assert message in str(caught.value)


@pytest.mark.parametrize("oddity", SOUND)
def test_what_is_odd_or_infeasible_passes_in_silence(oddity, caplog):
    make(SOUND[oddity])
    assert not caplog.text


@pytest.mark.parametrize("warning", DOUBTFUL)
def test_what_may_not_be_meant_gets_a_warning(warning, caplog):
    make(DOUBTFUL[warning])
    assert caplog.text.count(warning) == 1
