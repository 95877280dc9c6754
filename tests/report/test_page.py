import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings

from tests.support import pages
from tests.support.cases.tiny import congested_case, tiny_case
from tests.support.pages import corners, text
from ucbenders import InputError, Line, Schedule
from ucbenders.testing import systems


def test_the_page_has_every_chart_and_the_verdict(render):
    page = render(*pages.solved(tiny_case()))
    sections = [section.get("id") for section in page.findall("section")]
    assert sections == ["dispatch", "commitment", "bounds", "prices", "costs", "check"]
    assert "start-up 50.00 total 3,950.00" in text(page, "costs")
    assert "peak 1 1 40.0 1,250.00" in text(page, "commitment")
    assert "check passed" in text(page)


def test_the_stack_is_to_scale_and_tops_out_at_the_demand(render):
    page = render(*pages.solved(tiny_case()))
    demand, base = corners(page, "demand"), corners(page, "base")
    assert corners(page, "peak")[: len(demand)] == demand
    heights = [base[-1][1] - y for _, y in base[:6:2]]
    assert [100 * height / heights[1] for height in heights] == pytest.approx([80, 100, 90], 1e-3)


def test_a_network_shows_its_binding_line_and_a_price_for_each_bus(render):
    page = render(*pages.solved(congested_case()))
    assert "link (west → east) 100% 50.0 1 20.00" in text(page, "line-loading")
    assert corners(page, "bus west") != corners(page, "bus east")


def test_many_buses_share_one_band_of_prices(render):
    case, result = pages.solved(congested_case())
    prices = {f"b{index}": (10.0, 10.0 + index) for index in range(300)}
    page = render(case, replace(result, prices=prices))
    legend = [item.get("title") for item in page.findall("section[@id='prices']//li")]
    assert legend == ["range over 300 buses", "median bus"]


def test_one_bus_at_a_penalty_does_not_flatten_the_prices_of_the_others(render):
    case, result = pages.solved(congested_case())
    prices = {f"b{index}": (10.0, 20.0 + index) for index in range(9)}
    plain = render(case, replace(result, prices=prices | {"spur": (10.0, 20.0)}))
    spiked = render(case, replace(result, prices=prices | {"spur": (-5000.0, 20.0)}))
    assert corners(spiked, "median bus")[-1][1] == corners(plain, "median bus")[-1][1]
    assert "prices go from -5,000.00 to 28.00" in text(spiked, "prices")
    assert "off the scale" not in text(plain, "prices")


def test_the_verdict_comes_from_the_checker_not_from_the_result(render):
    case, result = pages.solved(tiny_case())
    assert "the result claims 1.00" in text(render(case, replace(result, objective=1.0)), "check")
    faulty = Schedule(result.commitment, {"base": [80, 140, float("nan")]})
    page = render(case, replace(result, schedule=faulty))
    assert "check failed" in text(page)
    assert "base, period 2" in text(page, "check")


def test_a_result_of_another_case_is_refused(render):
    _, result = pages.solved(tiny_case())
    with pytest.raises(InputError, match="not of this version"):
        render(tiny_case(demand=(80, 140, 91)), result)


def test_an_infeasible_case_shows_why_and_its_demand(render):
    page = render(*pages.infeasible())
    assert "period 2 needs 500 MW" in text(page, "why-there-is-no-schedule")
    assert "capacity" in text(page, "demand")
    assert "passed" not in text(page)


@pytest.mark.parametrize(("units", "periods"), [(1000, 48), (8, 8760)])
def test_a_large_schedule_makes_a_light_page_that_lists_every_unit(render, units, periods):
    page = render(*pages.crowded(units, periods))
    assert len(ElementTree.tostring(page)) < 1_000_000
    assert len(page.findall("section[@id='dispatch']//li")) <= 12
    assert len(page.findall("section[@id='commitment']//tbody/tr")) == units
    assert "check passed" in text(page)


@settings(max_examples=15)
@given(systems())
def test_any_solved_system_is_drawn_with_finite_numbers(render, case):
    case, result = pages.solved(case)
    page = render(case, result)
    assert not re.search(r"\b(nan|inf)\b", ElementTree.tostring(page, encoding="unicode"))
    assert ("check passed" in text(page)) == (result.schedule is not None)


def test_a_large_grid_lists_only_its_most_loaded_lines(render):
    case = congested_case()
    lines = [Line(f"L{at}", "west", "east", 1, limit=600 - at) for at in range(600)]
    case = replace(case, network=replace(case.network, lines=lines))
    on, power = {"cheap": [1, 1], "dear": [0, 0]}, {"cheap": [50, 100], "dear": [0, 0]}
    result = replace(pages.infeasible()[1], schedule=Schedule(on, power))
    rows = render(case, result).findall("section[@id='line-loading']//tbody/tr")
    assert (len(rows), rows[0][0].text) == (515, "L599 (west → east)")
