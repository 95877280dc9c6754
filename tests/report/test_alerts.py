"""A schedule that fails the system says so first, with MW and times."""

from dataclasses import replace

import ucbenders as uc
from tests.support import pages
from tests.support.cases.tiny import tiny_case

ALERTS = (
    "load is shed: 30 MW in period 2 (2030-01-14 17:30); 15 MWh in all; at 'Zürich'",
    "power is spilled: 10 MW in period 1 (2030-01-14 17:00); 5 MWh in all; at ",
    "reserve is short: by 8 MW in period 2 (2030-01-14 17:30); for 'spinning'",
    "lines are overloaded: by 10 MW in period 2 (2030-01-14 17:30); for 'tie'",
    "constraints are breached: by 5 in periods 1 to 3 (2030-01-14 17:00 to 18:00); for 'CO2'",
)


def test_each_kind_of_lapse_has_its_alert(failed):
    for alert, expected in zip(failed[1].alerts, ALERTS, strict=True):
        assert alert.startswith(expected)


def test_alerts_come_first_in_the_summary(failed):
    _, result = failed
    assert result.status is uc.Status.OPTIMAL
    assert str(result).startswith(f"ALERT: {ALERTS[0]}\n")
    assert "but load is shed" in repr(result)
    assert result._repr_html_().startswith("<div><p><b>ALERT")


def test_a_blackout_is_not_green_even_if_its_result_has_no_alerts(render, failed):
    case, result = failed
    page = render(case, replace(result, alerts=()))
    status = page.find("header//dd")
    assert (status.text, status.get("class")) == ("load is shed", "bad")
    assert page.find("section").get("id") == "alerts"


def test_a_sound_schedule_has_none(tmp_path):
    result = uc.solve(tiny_case())
    uc.save_result(result, tmp_path / "result.json")
    assert result.alerts == ()
    assert "alerts" not in (tmp_path / "result.json").read_text()


def test_a_saved_result_keeps_its_alerts_and_labels(failed, tmp_path):
    case, result = failed
    uc.save_result(result, tmp_path / "result.json")
    copy = uc.load_result(tmp_path / "result.json")
    assert (copy.alerts, copy.period_labels) == (result.alerts, case.period_labels)


def test_with_scenarios_an_alert_gives_the_worst_and_the_chance():
    assert uc.solve(pages.three_futures()).alerts == (
        "load is shed: 15 MW in period 2; 3.75 MWh expected; "
        "in 1 of 3 scenarios, with a chance of 25%, worst in scenario 'cold'",
    )


def test_a_rolling_horizon_names_the_case_s_own_periods():
    case = replace(tiny_case((80, 90, 170)), reserves=(), shed_price=500, period_labels=pages.HOURS)
    result = uc.solve_rolling(case, window=1)
    assert result.alerts == ("load is shed: 10 MW in period 3 (2030-01-14 19:00); 10 MWh in all",)
    assert result.period_labels == pages.HOURS
