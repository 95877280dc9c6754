import math
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.support.samples import stochastic_case, tabular_case
from ucbenders import Case, CaseError, QuadraticCost, Renewable, Reserve, Scenario, Unit
from ucbenders.model.fingerprint import case_hash
from ucbenders.model.realisation import futures, scenario_cases

SURE = Case(
    [Unit("G", 10, 50, QuadraticCost(1, 2))],
    [20, 30],
    reserves=[Reserve(2)],
    renewables=[Renewable("wind", 9, p_min=4)],
)


def with_scenarios(*scenarios):
    return replace(SURE, scenarios=scenarios)


def test_weights_are_normalised_once():
    case = with_scenarios(Scenario("a", 1), Scenario("b", 2), Scenario("c", 4))
    assert [each.weight for each in case.scenarios] == [1 / 7, 2 / 7, 4 / 7]
    assert replace(case) == case


def test_a_scenario_overrides_only_what_it_names():
    own = Scenario("a", demand=[25, 35], reserves={"spinning": 3}, capacities={"G": [50, 40]})
    changed, unchanged = scenario_cases(with_scenarios(own, Scenario("b")))
    units = [replace(SURE.units[0], p_max=[50, 40])]
    assert changed == replace(SURE, demand=[25, 35], reserves=[Reserve(3)], units=units)
    assert unchanged == SURE


def test_a_renewables_minimum_falls_with_its_limit():
    (calm,) = scenario_cases(with_scenarios(Scenario("calm", renewables={"wind": [1, 6]})))
    assert calm.renewables == (Renewable("wind", [1, 6], p_min=[1, 4]),)


def test_scenarios_that_are_all_alike_are_one_sure_future():
    case = with_scenarios(Scenario("a", 1, [25, 35]), Scenario("b", 3, [25, 35]))
    assert futures(case) == [(replace(SURE, demand=[25, 35]), 1.0)]


def test_a_scenario_keeps_its_own_copy_of_arrays():
    limits = {"wind": np.array([1.0, 6.0])}
    case = with_scenarios(Scenario("a", renewables=limits))
    limits["wind"][0] = 99
    assert case.scenarios[0].renewables["wind"] == (1, 6)
    assert hash(pickle.loads(pickle.dumps(case))) == hash(case)


def test_the_hash_tells_scenarios_and_their_weights_apart():
    calm = Scenario("calm", renewables={"wind": 5})
    lists = [[], [calm], [calm, Scenario("b")], [calm, Scenario("b", 2)]]
    assert len({case_hash(with_scenarios(*each)) for each in lists}) == len(lists)
    assert case_hash(replace(stochastic_case(), scenarios=[])) == case_hash(tabular_case())


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"name": "a"}, "duplicate name"),
        ({"weight": 0}, "('b').weight: must be positive"),
        ({"weight": -1}, "('b').weight: must not be negative"),
        ({"weight": math.nan}, "('b').weight: is NaN"),
        ({"weight": 1e-13}, "too small beside the largest"),
        ({"demand": [1, 2, 3]}, "has 3 values, but the case has 2 periods"),
        ({"renewables": {"wnd": 1}}, "did you mean 'wind'?"),
        ({"renewables": [1, 2]}, "must map each renewable's name"),
        ({"reserves": {"spinning": [1, -1]}}, "period 2: must not be negative"),
        ({"capacities": {"G": 5}}, "below the unit's minimum output"),
        ({"bus_loads": {"north": [1, 2]}}, "the case has no network"),
    ],
)
def test_a_faulty_scenario_is_refused_with_the_cause(fields, message):
    with pytest.raises(CaseError, match=re.escape(message)):
        with_scenarios(Scenario("a"), Scenario(**{"name": "b"} | fields))


def test_a_network_takes_bus_loads_and_no_demand():
    with pytest.raises(CaseError, match="give the scenario bus loads"):
        replace(tabular_case(), scenarios=[Scenario("a", demand=[1, 2, 3])])
