from tests.support.cases.hull import priced
from ucbenders import load_result, save_case


def test_the_prices_reach_the_summary_and_the_file(cli):
    save_case(priced()[0], "ramps.json")
    outcome = cli("solve ramps.json --convex-hull-prices --output result.json")
    assert outcome.code == 0 and "60 to 65.6 per MWh" in outcome.out and "168.00" in outcome.out
    assert round(load_result("result.json").convex_hull.uplift) == 168
    assert cli("verify ramps.json result.json").code == 0


def test_a_rolling_horizon_is_refused(cli):
    outcome = cli("solve case.json --convex-hull-prices --window 2")
    assert outcome.code == 2 and "--convex-hull-prices cannot go with --window" in outcome.err
