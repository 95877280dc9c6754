"""The spread over scenarios, in the summary, the verdict and the page."""

from dataclasses import replace

import pytest

from tests.support import pages
from tests.support.cases.tiny import congested_case, tiny_case
from tests.support.pages import corners, text
from ucbenders import Result, Scenario, Status, StopReason, solve, verify
from ucbenders.model.spread import at_shares
from ucbenders.report.text import describe_case, describe_verdict


@pytest.fixture(scope="module")
def few():
    return pages.solved(pages.three_futures())


@pytest.fixture(scope="module")
def many():
    return pages.many_futures()


def words(printed):
    return " ".join(str(printed).split())


def with_dispatch(result, name, **changes):
    own = replace(result.schedule.scenarios[name], **changes)
    scenarios = {**result.schedule.scenarios, name: own}
    return replace(result, schedule=replace(result.schedule, scenarios=scenarios))


def test_shares_count_weights_and_not_scenarios():
    assert at_shares([30, 10, 20], [0.1, 0.8, 0.1], 0, 0.5, 0.8, 0.85, 1) == [1, 1, 1, 2, 0]


def test_the_summary_lists_a_few_scenarios_and_says_which_sheds(few):
    summary = words(few[1])
    assert "scenarios 3 expected cost 7,600.00 (checked)" in summary
    assert "mild 25% 2,950.00 0 usual 50% 3,950.00 0 cold 25% 19,550.00 15" in summary
    assert "load is shed in 1 of 3 scenarios, with a chance of 25%: cold" in summary
    assert "19,550.00" in few[1]._repr_html_()


def test_the_summary_of_many_scenarios_gives_their_quantiles(many):
    summary = words(many[1])
    assert "cheapest: day 0" in summary
    assert "median: day 499 0.1% 1,998.00 0" in summary
    assert "in 199 of 1,000 scenarios, with a chance of 19.9%: most in day 999, day 998" in summary
    assert len(str(many[1]).splitlines()) < 25


def test_the_log_opens_with_the_demand_of_all_scenarios(few):
    assert "3 scenarios, 3 periods of 60 min\ndemand 60 to 175 MW" in describe_case(few[0])


def test_the_verdict_gives_the_range_of_costs(few):
    verdict = words(describe_verdict(verify(*few)))
    assert "feasible in 3 scenarios expected cost 7,600.00" in verdict
    assert "by scenario 2,950.00 to 19,550.00" in verdict


def test_a_fault_in_many_scenarios_is_counted_and_not_listed_for_each(many):
    case, result = many
    verdict = describe_verdict(verify(replace(case, shed_price=None), result))
    assert verdict.startswith("violation: scenario 'day 801': system, period 1: the shed is")
    assert "and 378 more violations" in verdict
    assert "398 violations, in 199 of 1,000 scenarios" in verdict


def test_the_page_shows_each_of_a_few_scenarios(render, few):
    page = render(*few)
    assert "mild 25% 2,950.00 usual 50% 3,950.00 cold 25% 19,550.00" in text(page, "scenarios")
    assert "Expected: 3.75 MWh." in text(page, "load-shed")
    assert "cold 15.000 15.000 2 1 25%" in text(page, "load-shed")
    assert "mild usual cold expected" in text(page, "demand-by-scenario")
    assert "Spikes are cut off" in text(page, "prices-by-scenario")


def test_the_stack_tops_out_at_the_expected_demand_even_if_no_means_are_given(render, few):
    case, result = few
    page = render(case, replace(result, schedule=replace(result.schedule, power={}, shed={})))
    demand = corners(page, "demand")
    assert corners(page, "load shed")[: len(demand)] == demand


def test_a_page_of_many_scenarios_has_bands_and_stays_small(render, many):
    page = render(*many)
    assert "all scenarios 5 to 95% 25 to 75% expected" in text(page, "demand-by-scenario")
    assert "189 more, of which the first 90" in text(page, "load-shed")
    assert len(list(page.iter())) < 2000


def test_a_line_is_as_loaded_as_in_its_worst_scenario(render):
    scenarios = [Scenario("busy"), Scenario("idle", bus_loads={"east": [0, 0]})]
    case = replace(congested_case(), scenarios=scenarios)
    assert "100% 50.0" in text(render(case, solve(case)), "line-loading")


def test_a_faulty_scenario_is_named_on_the_page(render, few):
    case, result = few
    page = render(case, with_dispatch(result, "mild", power={"base": "broken"}))
    assert "scenario 'mild': base: power has 0 values" in text(page, "check")


def test_without_a_schedule_the_page_still_shows_the_demands(render):
    case = replace(tiny_case(), scenarios=[Scenario("usual"), Scenario("dark", demand=[1, 500, 1])])
    page = render(case, Result(status=Status.INFEASIBLE, stop_reason=StopReason.SEARCH_COMPLETE))
    assert "usual dark expected" in text(page, "demand-by-scenario")
