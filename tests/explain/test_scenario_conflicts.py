"""Why no one commitment serves a case's scenarios."""

import re
from dataclasses import replace

from hypothesis import given, settings

from tests.support.explaining import explain, is_infeasible, unit
from tests.support.solving import proven
from ucbenders import Bus, Case, Line, Network, Renewable, Reserve, Scenario
from ucbenders.explain import explain_infeasibility, obvious_conflicts
from ucbenders.explain.relaxation import relaxed
from ucbenders.explain.rules import rules_of
from ucbenders.explain.shortening import select_periods
from ucbenders.testing import systems

FLEET = [unit("big", p_min=60), unit("small", p_min=0, p_max=50)]


def demands(**by_name):
    return [Scenario(name, demand=demand) for name, demand in by_name.items()]


def crowd(count):
    """Scenarios that are too much for the small unit alone."""
    return [Scenario(f"usual {at}", demand=[70 + at / count, 70]) for at in range(count)]


def test_an_obvious_conflict_names_its_scenario():
    case = Case(FLEET, scenarios=demands(calm=[70, 70], storm=[70, 170]))
    assert obvious_conflicts(case) == [
        "in scenario 'storm', period 2 needs 170 MW; at most 150 MW can run"
        "; that is at least 20 MW short"
    ]


def test_a_scenarios_own_capacities_and_reserves_count():
    scenarios = [
        Scenario("derated", capacities={"big": 60}),
        Scenario("usual"),
        Scenario("nervous", reserves={"spin": 40}),
    ]
    case = Case(FLEET, [120], reserves=[Reserve(5, name="spin")], scenarios=scenarios)
    derated, nervous = obvious_conflicts(case)
    assert derated.startswith("in scenario 'derated', period 1 needs 120 MW; at most 110 MW")
    assert nervous.startswith("in scenario 'nervous', period 1 needs 160 MW, of which 40 MW")


def test_a_conflict_that_all_scenarios_share_is_told_once():
    (conflict,) = obvious_conflicts(Case(FLEET, scenarios=demands(a=[200, 1], b=[200, 2])))
    assert conflict.startswith("in every scenario, period 1 needs 200 MW")


def test_a_demand_that_every_scenario_overrides_is_no_conflict():
    assert obvious_conflicts(Case(FLEET, [999], scenarios=demands(a=[70], b=[80]))) == []


def test_a_scenario_that_cannot_be_served_alone_is_named():
    case = Case(FLEET, scenarios=[*crowd(3), *demands(gap=[70, 55])])
    sentences = explain(case)
    assert sentences[0] == "no commitment serves scenario 'gap', even on its own"
    assert "in scenario 'gap', period 2 can take only 55 MW" in sentences
    assert not any("usual" in sentence for sentence in sentences)


def test_the_solver_names_the_two_scenarios_that_need_different_commitments():
    case = Case(FLEET, scenarios=demands(low=[70, 40], high=[70, 120]))
    assert proven(case).explanation == (
        "no one commitment serves scenarios 'low' and 'high', though each can be served on its own",
        "no schedule gets through period 2: "
        "with the units' capacities, these rules cannot all hold",
        "in scenario 'low', period 2 can take only 40 MW",
        "in scenario 'high', period 2 needs 120 MW",
        "big gives at least 60 MW when on",
        "in scenario 'high', period 2 falls 70 MW short; mending that is enough",
    )


def test_a_conflict_among_many_scenarios_is_found_from_a_few_at_a_time():
    case = Case(FLEET, scenarios=[*crowd(60), *demands(low=[70.5, 40])])
    sizes = []

    def judge(copy):
        sizes.append(len(copy.scenarios))
        return is_infeasible(copy)

    blamed = explain_infeasibility(case, judge, seconds=600)[0]
    assert re.match(r"no one commitment serves scenarios 'usual \d+' and 'low', though", blamed)
    assert sum(size > 4 for size in sizes) == 1  # to see whether the mending is enough


def test_a_line_that_only_one_scenario_overloads_is_named_with_it():
    grid = Network([Bus("A", [0]), Bus("B", [50])], [Line("link", "A", "B", 1, limit=40)])
    case = Case(
        [unit("G", bus="A")],
        network=grid,
        renewables=[Renewable("wind", 30, bus="B")],
        scenarios=[Scenario("windy"), Scenario("still", renewables={"wind": [4]})],
    )
    *_, line, shortfall = explain(case)
    assert line == "line link carries at most 40 MW"
    assert shortfall.startswith("in scenario 'still', period 1 falls 6 MW short")


def test_without_time_no_scenario_is_said_to_be_needed():
    case = Case(FLEET, scenarios=demands(low=[40], mid=[70], high=[120]))
    blamed = explain_infeasibility(case, is_infeasible, seconds=0)[0]
    assert blamed == "no one commitment serves scenarios 'low', 'mid' and 'high'"


def test_selecting_periods_cuts_the_scenarios_too():
    scenario = Scenario("s", demand=[1, 2, 3], capacities={"small": [4, 5, 6], "big": 70})
    (cut,) = select_periods(Case(FLEET, scenarios=[scenario]), [2, 0]).scenarios
    assert cut == replace(scenario, demand=[3, 1], capacities={"small": [6, 4], "big": [70, 70]})


@settings(max_examples=25)
@given(systems(scenarios=True))
def test_all_rules_decide_as_the_case_does_and_no_rules_leave_it_feasible(case):
    verdict = is_infeasible(case)
    assert is_infeasible(relaxed(case, rules_of(case))) == verdict
    assert not is_infeasible(relaxed(case, []))
    assert verdict or not obvious_conflicts(case)
