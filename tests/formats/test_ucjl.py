import pytest

from tests.support.effort import SLOW
from tests.support.oracle import milp_optimum
from tests.support.samples import refusal, ucjl_document, write_json
from ucbenders.formats.cases import load_case
from ucbenders.model.case import Reserve, ReserveRule
from ucbenders.model.costs import PiecewiseCost, StartupCost
from ucbenders.model.network import Line
from ucbenders.model.units import PriceSensitiveLoad, Renewable

LONG_OFF = {"Initial status (h)": -9, "Initial power (MW)": 0}


@pytest.fixture
def load(tmp_path):
    return lambda document: load_case(write_json(tmp_path, document))


def test_the_formats_default_penalties_apply(load):
    case = load(ucjl_document())
    assert (case.shed_price, case.surplus_price) == (1000, None)
    assert case.network.lines[0] == Line("a", "west", "east", 8, limit=70, overflow_price=5000)
    assert case.reserves == (Reserve(2, name="fast"),)
    assert case.reserve_rule is ReserveRule.RECOVERABLE


def test_profiled_units_flexible_loads_and_contingencies_are_read(load):
    case = load(ucjl_document())
    assert case.renewables == (Renewable("wind", 9, cost=1.5, bus="east"),)
    assert case.price_sensitive_loads == (PriceSensitiveLoad("mill", 4, 30, bus="east"),)
    assert (case.network.contingencies, case.buses[0].load) == (("a",), (5, 5, 5))


def test_before_a_stop_the_ramp_caps_reserve_and_the_limit_caps_output_alone(load):
    unit = load(ucjl_document()).units[0]
    assert (unit.shutdown_limit, unit.shutdown_output_limit) == (45, 60)


def test_the_ramp_caps_a_start_except_in_the_first_period(load):
    assert load(ucjl_document()).units[0].startup_limit == 35
    assert load(ucjl_document(LONG_OFF)).units[0].startup_limit == (50, 35, 35)


def test_across_a_change_of_minimum_only_the_stated_limits_apply(load):
    unit = load(ucjl_document({"Production cost curve (MW)": [[20, 20, 10], 60, 100]})).units[0]
    assert (unit.p_min, unit.p_max) == ((20, 20, 10), 100)
    assert unit.cost[2] == PiecewiseCost([(10, 500), (60, 1300), (100, 2300)])
    assert (unit.startup_limit, unit.shutdown_limit) == ((35, 35, 50), (45, 60, 35))


def test_short_steps_scale_durations_but_not_costs_or_ramps(load):
    document = ucjl_document()
    document["Parameters"] = {"Version": "0.4", "Time horizon (min)": 60, "Time step (min)": 20}
    case = load(document)
    unit = case.units[0]
    assert (case.periods, case.period_minutes) == (3, 20)
    assert (unit.min_up, unit.min_down, unit.initial_status) == (9, 6, 15)
    assert unit.startup_costs == (StartupCost(6, 100), StartupCost(18, 250))
    assert (unit.ramp_up, unit.cost.points[0]) == (15, (20, 500))


def test_commitment_status_fixes_the_unit(load):
    unit = load(ucjl_document({"Commitment status": [True, None, False]})).units[0]
    assert unit.fixed_status == (True, None, False)


def test_a_unit_serves_no_reserve_unless_it_is_listed(load):
    assert load(ucjl_document({"Reserve eligibility": None})).units[0].reserves == ()


@pytest.mark.parametrize(("provides", "expected"), [(None, None), (False, ())])
def test_in_the_oldest_layout_a_unit_serves_reserve_unless_it_opts_out(load, provides, expected):
    document = ucjl_document({"Reserve eligibility": None, "Provides spinning reserves?": provides})
    document["Parameters"] = {"Time (h)": 3, "Reserve shortfall penalty ($/MW)": 90}
    document["Reserves"] = {"Spinning (MW)": [1, 2, 3]}
    case = load(document)
    assert case.reserves == (Reserve((1, 2, 3), name="r1", shortfall_price=90),)
    assert case.units[0].reserves == expected


def test_buses_with_no_lines_balance_as_one(load):
    case = load(ucjl_document() | {"Transmission lines": {}, "Contingencies": {}})
    assert (case.network, case.demand) == (None, (50, 60.5, 55))


@pytest.mark.parametrize(
    ("section", "content", "message"),
    [
        ("Storage units", {"lake": {}}, "lake > Maximum level (MWh): is missing"),
        ("Scenarios", [{}, {}], "give one whole file for each"),
        ("Reserves", {"fast": {"Type": "flexiramp", "Amount (MW)": 1}}, "flexible ramping"),
        ("Contingencies", {"c": {"Affected lines": ["a", "b"]}}, "several lines"),
        ("Contingencies", {"c": {"Affected generators": ["steam"]}}, "generator contingencies"),
        ("Contingencies", {"c": {"Affected lines": ["z"]}}, "> c: there is no line named 'z'"),
        ("Parameters", {"Version": "0.5"}, "layouts 0.2 to 0.4"),
        ("Parameters", {"Time (h)": 3, "Time step (min)": 7}, "divisor of 60"),
        ("Transmission Lines", {}, "the nearest known is 'Transmission lines'"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(tmp_path, section, content, message):
    assert message in refusal(write_json(tmp_path, ucjl_document() | {section: content}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Ramp-up limit (MW)": 2}, "the nearest known is 'Ramp up limit (MW)'"),
        ({"Production cost curve ($)": [500, 1900, 2300]}, "($): the cost is not convex"),
        ({"Production cost curve ($)": [500]}, "has 1 points"),
        ({"Must run?": True, "Commitment status": [True, False, None]}, "must run"),
        ({"Initial status (h)": -3}, "Initial power (MW): is 40 MW, but the unit is off"),
    ],
)
def test_a_generators_fault_is_told_under_its_own_key(tmp_path, changes, message):
    assert message in refusal(write_json(tmp_path, ucjl_document(changes)))


@SLOW
def test_the_ten_unit_file_has_its_published_optimum(outside_cases):
    case = load_case(outside_cases / "ucjl" / "other" / "10_0_1_w.json")
    assert milp_optimum(case) == pytest.approx(1_929_392.436, abs=1e-3)
