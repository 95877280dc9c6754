"""Stores, links and side constraints: no false conflict, and the true ones by name."""

from dataclasses import replace

import pytest

from tests.support.explaining import explain, is_infeasible, unit
from ucbenders import Bus, Case, Constraint, Link, Network, Reserve, Storage, Term
from ucbenders.explain import obvious_conflicts
from ucbenders.explain.relaxation import relaxed
from ucbenders.explain.rules import rules_of
from ucbenders.explain.shortening import shortened

LAKE = Storage("lake", 100, 0, 50, initial_level=60)
BATTERY = Storage("battery", 100, 50, 50)


def two_islands(loads, *links):
    buses = [Bus(name, [load]) for name, load in zip("AB", loads, strict=True)]
    return Case([unit("G", bus="A")], network=Network(buses, links=links))


def output(**limits):
    return Constraint("fuel", [Term("G", power=1)], **limits)


FEASIBLE = {
    "a store serves the peak": Case([unit("G")], [140, 50], storage=[LAKE]),
    "a store frees reserve": Case([unit("G")], [120], reserves=[Reserve(20)], storage=[LAKE]),
    "a store takes a surplus": Case([unit("G", 60, must_run=True)], [20, 70], storage=[BATTERY]),
    "a link feeds an island": two_islands([0, 45], Link("L", "A", "B", 50, efficiency=0.9)),
    "a link runs backwards": two_islands([0, 45], Link("L", "B", "A", 0, flow_min=-50)),
    "a cyclic store begins full": Case(
        [unit("G")], [150, 150, 50, 50], storage=[replace(BATTERY, cyclic=True)]
    ),
    "a store fills late": Case([unit("G")], [100, 50], storage=[replace(BATTERY, final_min=50)]),
    "a minimum is met late": Case([unit("G")], [20, 90], constraints=[output(minimum=100)]),
    "an excess is offset late": Case(
        [unit("G")], [50, 50], constraints=[Constraint("C", [Term("G", power=[1, -1])], maximum=0)]
    ),
    "a constraint begins late": Case(
        [unit("G")], [50, 20, 20], constraints=[output(period=2, last_period=3, maximum=40)]
    ),
    "a breach has a price": Case([unit("G")], [50], constraints=[output(maximum=0, price=1)]),
}


@pytest.mark.parametrize("case", FEASIBLE.values(), ids=FEASIBLE)
def test_a_feasible_case_has_no_conflict_and_no_infeasible_copy(case):
    assert obvious_conflicts(case) == []
    for periods in range(1, case.periods + 1):
        start = shortened(case, periods)
        assert not is_infeasible(relaxed(start, rules_of(start)))
    assert not is_infeasible(relaxed(case, [r for r in rules_of(case) if r.period is not None]))


@pytest.mark.parametrize(
    ("case", "sentence"),
    [
        (
            Case([unit("G")], [160], storage=[LAKE]),
            "period 1 needs 160 MW; at most 150 MW can run, counting 50 MW from storage and links",
        ),
        (
            Case([unit("G", 80, must_run=True)], [20], storage=[BATTERY]),
            "period 1 can take only 70 MW, counting 50 MW into storage and links",
        ),
        (
            two_islands([0, 50], Link("L", "A", "B", 50, efficiency=0.9)),
            "period 1 needs 50 MW in the island of B; at most 45 MW can run",
        ),
        (
            two_islands([70, 40], Link("L", "A", "B", 50)),
            "period 1 needs 110 MW in the linked islands of A and B; at most 100 MW can run",
        ),
    ],
)
def test_an_obvious_conflict_counts_stores_and_links(case, sentence):
    (found,) = obvious_conflicts(case)
    assert found.startswith(sentence)


@pytest.mark.parametrize(
    ("case", "rules"),
    [
        (
            Case([unit("G")], [140, 140], storage=[LAKE]),
            ["store lake begins with 60 MWh and holds at most 100 MWh"],
        ),
        (
            Case([unit("G")], [50], storage=[replace(LAKE, final_min=70)]),
            [
                "store lake begins with 60 MWh and holds at most 100 MWh",
                "store lake must end with at least 70 MWh",
            ],
        ),
        (
            Case([unit("G")], [120, 90], storage=[replace(BATTERY, cyclic=True)]),
            ["store battery ends as it begins and holds at most 100 MWh"],
        ),
        (
            Case([unit("G")], [50, 50, 50], constraints=[output(maximum=80)]),
            ["constraint fuel must come to at most 80 over periods 1 to 3"],
        ),
        (
            two_islands([0, 5], Link("L", "A", "B", 50, flow_min=8)),
            ["link L carries at least 8 MW from A to B"],
        ),
    ],
)
def test_an_explanation_names_the_store_link_or_constraint(case, rules):
    assert [each for each in explain(case)[1:] if not each.startswith("period")] == rules
