"""Stores, links and side constraints in the summary, the verdict and the page."""

from dataclasses import replace

import pytest

from tests.support.pages import linked
from ucbenders import Scenario, verify
from ucbenders.model.schedule import over_scenarios
from ucbenders.report.text import describe_case, describe_verdict


def rows(page, name):
    body = page.find(f".//section[@id='{name}']//tbody")
    return [[text for cell in row if (text := "".join(cell.itertext()))] for row in body]


def with_scenarios(case, result):
    schedule = over_scenarios([0.5, 0.5], dict.fromkeys("ab", result.schedule))
    scenarios = [Scenario("a"), Scenario("b")]
    return replace(case, scenarios=scenarios), replace(result, schedule=schedule)


def test_the_summary_gives_levels_flows_and_uses_with_their_prices():
    lines = [" ".join(line.split()) for line in str(linked()[1]).splitlines()]
    assert {"battery 0 to 20 0 12.5 to 40", "cable 25 to 50", "CO2 75 3"} <= set(lines)


def test_the_case_and_the_verdict_count_them():
    case, result = linked()
    assert "1 store, 2 constraints, 2 buses, 1 link" in describe_case(case)
    assert "storage 30 MW and 40 MWh" in describe_case(case)
    assert "use of CO2 75" in " ".join(describe_verdict(verify(case, result)).split())


@pytest.mark.parametrize("pair", [linked(), with_scenarios(*linked())], ids=["sure", "scenarios"])
def test_the_page_draws_and_lists_each(render, pair):
    page = render(*pair)
    drawn = {title.text for title in page.iter("title")}
    assert {"storage discharging", "storage charging", "lost on links", "battery", "cable"} <= drawn
    assert rows(page, "storage") == [["battery", "0 to 20", "0", "20", "20", "0"]]
    assert rows(page, "links") == [["cable (A → B)", "25 to 50", "15"]]
    assert rows(page, "constraints") == [
        ["CO2", "sum of 1 to 2", "75", "-", "70", "5", "3"],
        ["support", "each of 1 to 2", "1", "1", "-", "-", "-"],
    ]


def test_a_schedule_that_leaves_them_out_is_still_drawn(render):
    case, result = linked()
    bare = replace(result.schedule, level={}, charge={"other": [1]}, link_flow={})
    assert (
        render(case, replace(result, schedule=bare)).find(".//section[@id='storage']") is not None
    )
