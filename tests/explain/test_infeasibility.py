import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cases.small import SMALL_OPTIMA, small_case
from tests.support.explaining import explain, is_infeasible, unit
from ucbenders import Bus, Case, Contract, Line, Network, Reserve
from ucbenders.explain import explain_infeasibility, obvious_conflicts
from ucbenders.explain.relaxation import relaxed
from ucbenders.explain.rules import rules_of
from ucbenders.explain.shortening import select_periods
from ucbenders.testing import systems

INFEASIBLE = [name for name, optimum in SMALL_OPTIMA.items() if optimum is None]


@pytest.mark.parametrize(
    ("case", "sentence"),
    [
        (
            Case([unit("G1", p_max=780), unit("G3", min_down=5, initial_status=-1)], [9, 9, 850]),
            "period 3 needs 850 MW; at most 780 MW can run, since G3 must stay off until period 5"
            "; that is at least 70 MW short",
        ),
        (
            Case(
                [unit("G", ramp_up=20, initial_status=1, initial_power=30, must_run=True)], [40, 90]
            ),
            "period 2 needs 90 MW; at most 70 MW can run, since G can reach only 70 MW"
            "; that is at least 20 MW short",
        ),
        (
            Case([unit("G")], [80], reserves=[Reserve(30)]),
            "period 1 needs 110 MW, of which 30 MW is reserve; at most 100 MW can run"
            "; that is at least 10 MW short",
        ),
        (
            Case([unit("G"), unit("H", reserves=[])], [20], reserves=[Reserve(95, name="R")]),
            "period 1 needs 95 MW of reserve R; "
            "the units that may serve it can offer at most 90 MW; that is at least 5 MW short",
        ),
        (
            Case([unit("G", p_min=60, min_up=3, initial_status=1)], [70, 50, 0]),
            "period 2 can take only 50 MW; at least 60 MW must run, "
            "since G must stay on through period 2 (60 MW); that is at least 10 MW too much",
        ),
        (
            Case([unit("G", must_run=True, min_down=3, initial_status=-1)], [50]),
            "in period 1, G must run, but it must stay off until period 3",
        ),
        (
            Case([unit("G", startup_limit=30)], [50], contracts=[Contract("C", "G", minimum=50)]),
            "in period 1, G must deliver under contract C, "
            "but it cannot reach 50 MW within its start-up limit",
        ),
        (
            Case([unit("G", bus="A")], network=Network([Bus("A", [50]), Bus("B", [5])])),
            "period 1 needs 5 MW in the island of B; at most 0 MW can run"
            "; that is at least 5 MW short",
        ),
    ],
)
def test_an_obvious_conflict_is_put_in_the_users_terms(case, sentence):
    assert obvious_conflicts(case) == [sentence]
    assert is_infeasible(case)


def test_a_long_list_of_conflicts_is_cut_short():
    assert obvious_conflicts(Case([unit("G")], [200] * 24))[10:] == ["and 14 more conflicts"]


@settings(max_examples=100)
@given(systems(max_periods=6))
def test_no_obvious_conflict_is_found_in_a_feasible_case(case):
    assert not obvious_conflicts(case) or is_infeasible(case)


@settings(max_examples=25)
@given(systems(), st.randoms(use_true_random=False))
def test_dropping_rules_or_periods_never_loses_a_schedule(case, random):
    infeasible = is_infeasible(case)
    assert is_infeasible(relaxed(case, rules_of(case))) == infeasible
    shorter = select_periods(case, range(random.randint(1, case.periods)))
    some = [rule for rule in rules_of(shorter) if random.random() < 0.7]
    assert infeasible or not is_infeasible(relaxed(shorter, some))


def test_a_conflict_across_periods_names_only_what_takes_part():
    units = [unit("G", p_min=50, min_up=2, ramp_up=70), unit("H", 0, 20, min_down=2)]
    assert explain(Case(units, [10, 80, 15, 60])) == [
        "no schedule gets through period 3: "
        "with the units' capacities, these rules cannot all hold",
        "period 1 can take only 10 MW",
        "period 2 needs 80 MW",
        "period 3 can take only 15 MW",
        "G must stay on for 2 periods after a start",
        "G gives at least 50 MW when on",
        "period 3 has 35 MW too much; mending that is enough",
    ]


def test_a_conflict_in_the_network_names_the_line_and_the_outage():
    line = Line("L1", "A", "B", 10, limit=90, emergency_limit=60)
    lines = [line, replace(line, name="L2", emergency_limit=None)]
    network = Network([Bus("A", [0]), Bus("B", [85])], lines, ["L1", "L2"])
    assert explain(Case([unit("G", bus="A")], network=network))[1:] == [
        "period 1 needs 85 MW",
        "the grid must survive the loss of line L2",
        "line L1 carries at most 60 MW after an outage",
        "period 1 falls 25 MW short, if all buses give way in proportion to their load"
        "; mending that is enough",
    ]


@pytest.mark.parametrize("name", INFEASIBLE)
def test_each_rule_in_an_explanation_is_needed(name):
    sentences = explain(small_case(name))
    periods = int(sentences[0].split(":")[0].split()[-1])
    case = select_periods(small_case(name), range(periods))
    conflict = [rule for rule in rules_of(case) if rule.sentence in sentences]
    assert is_infeasible(relaxed(case, conflict))
    # A rule is needed if, without it, less than the amount named would do.
    period, amount = re.match(r"period (\d+) .*?([\d.]+) MW", sentences[-1]).groups()
    kind = "reserve" if "reserve" in sentences[-1] else "demand"
    kind = "no_surplus" if "too much" in sentences[-1] else kind
    (eased,) = [rule for rule in conflict if (rule.kind, rule.period) == (kind, int(period) - 1)]
    share = (float(amount) - 0.005) / eased.size
    for rule in set(conflict) - {eased}:
        assert not is_infeasible(relaxed(case, set(conflict) - {rule}, eased, share))


def test_without_time_nothing_is_solved_and_the_answer_says_so():
    sentences = explain_infeasibility(small_case(INFEASIBLE[0]), pytest.fail, seconds=0)
    assert sentences[-1] == "time ran out, so some of these rules may play no part"
