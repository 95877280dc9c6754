"""Small cases and documents that the tests of the formats share. All figures are made up."""

import json
from dataclasses import replace

import pytest

from ucbenders.formats.cases import load_case
from ucbenders.model.case import Case, Reserve, ReserveRule
from ucbenders.model.constraints import Constraint, Term
from ucbenders.model.costs import PiecewiseCost, QuadraticCost, StartupCost
from ucbenders.model.errors import InputError
from ucbenders.model.network import Bus, Line, Link, Network
from ucbenders.model.result import Bounds, Result, ScenarioResult, Status, StopReason
from ucbenders.model.scenarios import Scenario
from ucbenders.model.schedule import CostBreakdown, Schedule, over_scenarios
from ucbenders.model.storage import Storage
from ucbenders.model.units import Contract, PriceSensitiveLoad, Renewable, Unit

UNITS = """\
name,p_min,p_max,cost_a,cost_b,cost_c,min_up,min_down,hot_start_cost,cold_start_cost,\
cold_start_hours,initial_status,ramp_up,must_run
Süd,100,1200,900,18.5,0.002,3,2,2500,5000,4,12,80,1
gas,50,200,500,27.25,0.004,1,1,600,600,0,-4,,0
"""
DEMAND = """\
period,demand,reserve
1,220,22
2,1200,20.5
3,260,26
"""

ORLIB = """\
ProblemNum 0
HorizonLen 3
NumThermal 2
NumHydro 0
NumCascade 0
LoadCurve
MinSystemCapacity 30.0
MaxSystemCapacity 300.0
MaxThermalCapacity 300.0
Loads 1 3
100.5 150.0 120.0
SpinningReserve 3
0.0 0.0 0.0
ThermalSection
0 0.01 20.0 300.0 20.0 200.0 4 3 2 0.0 0.0 1 5 150.0 150.0 90.0
RampConstraints 60.0 50.0
1 0.02 30.0 100.0 10.0 100.0 -2 1 1 0.0 0.0 1 5 40.0 40.0 0.0
RampConstraints 30.0 35.0
HydroSection
HydroCascadeSection
"""


def pglib_document(**changes):
    """A PGLib-UC document, with `changes` made to its one thermal unit."""
    unit = {
        "name": "steam",
        "must_run": 0,
        "power_output_minimum": 20.0,
        "power_output_maximum": 100.0,
        "ramp_up_limit": 15.0,
        "ramp_down_limit": 25.0,
        "ramp_startup_limit": 50.0,
        "ramp_shutdown_limit": 60.0,
        "time_up_minimum": 3,
        "time_down_minimum": 2,
        "power_output_t0": 40.0,
        "unit_on_t0": 1,
        "time_down_t0": 0,
        "time_up_t0": 5,
        "startup": [{"lag": 2, "cost": 100.0}, {"lag": 6, "cost": 250.0}],
        "piecewise_production": [
            {"mw": 20.0, "cost": 500.0},
            {"mw": 60.0, "cost": 1300.0},
            {"mw": 100.0, "cost": 2300.0},
        ],
    }
    wind = {"name": "wind", "power_output_minimum": [0, 1, 0], "power_output_maximum": [5, 9, 7]}
    return {
        "time_periods": 3,
        "demand": [50.0, 60.5, 55.0],
        "reserves": [2.0, 3.0, 2.0],
        "thermal_generators": {"steam": unit | changes},
        "renewable_generators": {"wind": wind},
    }


def ucjl_document(changes=None):
    """A UnitCommitment.jl 0.4 document, with `changes` made to its one thermal unit."""
    unit = {
        "Bus": "west",
        "Type": "Thermal",
        "Production cost curve (MW)": [20.0, 60.0, 100.0],
        "Production cost curve ($)": [500.0, 1300.0, 2300.0],
        "Startup delays (h)": [2, 6],
        "Startup costs ($)": [100.0, 250.0],
        "Minimum uptime (h)": 3,
        "Minimum downtime (h)": 2,
        "Ramp up limit (MW)": 15.0,
        "Ramp down limit (MW)": 25.0,
        "Startup limit (MW)": 50.0,
        "Shutdown limit (MW)": 60.0,
        "Initial status (h)": 5,
        "Initial power (MW)": 40.0,
        "Reserve eligibility": ["fast"],
    }
    wind = {"Bus": "east", "Type": "Profiled", "Maximum power (MW)": 9, "Cost ($/MW)": 1.5}
    line = {"Source bus": "west", "Target bus": "east", "Susceptance (S)": 8.0}
    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 3},
        "Buses": {"west": {"Load (MW)": 5.0}, "east": {"Load (MW)": [45.0, 55.5, 50.0]}},
        "Generators": {"steam": unit | (changes or {}), "wind": wind},
        "Transmission lines": {"a": line | {"Normal flow limit (MW)": 70.0}, "b": dict(line)},
        "Contingencies": {"lose a": {"Affected lines": ["a"]}},
        "Price-sensitive loads": {"mill": {"Bus": "east", "Demand (MW)": 4, "Revenue ($/MW)": 30}},
        "Reserves": {"fast": {"Type": "spinning", "Amount (MW)": 2.0}},
    }


def write_json(folder, document):
    path = folder / "sample.json"
    path.write_text(json.dumps(document))
    return path


def write_tables(folder, encoding="utf-8", **tables):
    """Write the sample tables, and any others given, as a case folder."""
    folder = folder / "sample"
    folder.mkdir(exist_ok=True)
    for name, text in ({"units": UNITS, "demand": DEMAND} | tables).items():
        (folder / f"{name}.csv").write_bytes(text.encode(encoding))
    return folder


def tabular_case():
    """A case that uses every table and column."""
    coal = Unit(
        "coal",
        40,
        [120, 90, 120],
        QuadraticCost(300, 18.5, 0.1 + 0.2),
        min_up=2,
        min_down=2,
        startup_costs=[StartupCost(2, 500), StartupCost(5, 900)],
        shutdown_cost=25,
        initial_status=4,
        initial_power=70,
        ramp_up=35,
        ramp_down=30,
        startup_limit=60,
        shutdown_limit=80,
        shutdown_output_limit=70,
        must_run=True,
        bus="north",
    )
    gas = Unit(
        "=gas, «2»",
        10,
        60,
        PiecewiseCost([(10, 400), (30, 1000), (60, 2200)]),
        startup_costs=[StartupCost(1, 20), StartupCost(3, 30), StartupCost(8, 70)],
        fixed_status=[None, True, False],
        bus="south",
        reserves=[],
    )
    lines = [
        Line("upper", "north", "south", 12.5, limit=50, emergency_limit=75, overflow_price=800),
        Line("lower", "north", "south", -2.5),
    ]
    return Case(
        [coal, gas],
        reserves=[Reserve([5, 6, 7], name="fast", shortfall_price=300)],
        reserve_rule=ReserveRule.DELIVERABLE,
        renewables=[Renewable("wind", [9, 9, 14.5], p_min=1, cost=[0, 1, 2], bus="south")],
        price_sensitive_loads=[PriceSensitiveLoad("mill", 8, [30, 45, 30], bus="north")],
        contracts=[Contract("deal", "coal", minimum=45, maximum=[None, 85, None])],
        network=Network([Bus("north", [20, 20, 20]), Bus("south", [60, 75, -3])], lines, ["upper"]),
        shed_price=2000,
        surplus_price=150,
        period_minutes=30,
        name="everything",
    )


def side_case():
    """The tabular case, with stores, links and side constraints that use every column."""
    battery = Storage(
        "battery",
        [40, 30, 40],
        10,
        12,
        level_min=2,
        charge_min=1,
        discharge_min=[2, 0, 0],
        simultaneous=[False, False, True],
        charge_efficiency=0.9,
        discharge_efficiency=[0.8, 0.8, 0.95],
        standing_loss=0.5,
        initial_level=20,
        final_min=5,
        final_max=35,
        charge_cost=0.5,
        discharge_cost=[1, 2, 1],
        bus="south",
    )
    costs = {"spill_cost": 3, "level_cost": 0.25}
    lake = Storage("=lake", 90, 0, 6, inflow=[9, 0, 4], cyclic=True, **costs, bus="north")
    link = Link("cable", "north", "south", [15, 5, 15], flow_min=1, efficiency=0.97, cost=0.75)
    terms = [Term("coal", power=9e7, on=[1, 2, 2], start=4), Term("wind", power=-1)]
    counts = [Term("coal", on=1), Term("=gas, «2»", on=1)]
    span = {"period": 2, "last_period": 3}
    constraints = [
        Constraint("grams", terms, minimum=-3, maximum=2e10, price=1e-6),
        Constraint("on", counts, **span, each_period=True, minimum=[2, 2, 1], maximum=2),
    ]
    case = tabular_case()
    network = replace(case.network, links=[link])
    return replace(case, storage=[battery, lake], network=network, constraints=constraints)


def stochastic_case():
    """The tabular case, with scenarios that override all that they can, or nothing."""
    calm = Scenario(
        "calm",
        2,
        renewables={"wind": [0, 0, 2.5]},
        bus_loads={"south": [70, 70, 5]},
        reserves={"fast": [9, 9, 8]},
        capacities={"coal": [80, 80, 100]},
    )
    gale = Scenario("=gale, «1»", 1, renewables={"wind": 30})
    return replace(tabular_case(), scenarios=[calm, gale, Scenario("3", 4)])


def full_result():
    """A result with every field set."""
    return Result(
        status=Status.FEASIBLE,
        stop_reason=StopReason.TIME_LIMIT,
        objective=4500.0,
        lower_bound=4455.0,
        bound_source="search",
        seconds=1.25,
        schedule=Schedule(
            {"coal": (1, 1), "=gas": (0, 1)},
            {"coal": (70.0, 0.1 + 0.2), "=gas": (0.0, 12.5)},
            renewable_power={"wind": (9.0, 8.0)},
            served_load={"mill": (8.0, 0.0)},
            shed={"south": (0.0, 0.5)},
            surplus={"north": (0.25, 0.0)},
        ),
        costs=CostBreakdown(
            production=3000.0,
            startup=20.0,
            shutdown=25.0,
            renewables=8.0,
            load_revenue=-240.0,
            shed=1000.0,
            surplus=37.5,
            reserve_shortfall=300.0,
            line_overflow=349.5,
        ),
        prices={"north": (18.5, 30.0), "south": (18.5, 2000.0)},
        reserve_prices={"fast": (0.0, 300.0)},
        flows={"upper": (45.0, 50.5)},
        congestion={"upper": (0.0, 800.0)},
        make_whole={"=gas": 12.0},
        history=(Bounds(0.5, None, 4500.0, "dive"), Bounds(1.0, 4455.0, 4500.0, "search")),
        statistics={"nodes": 17},
        explanation=("a sentence",),
        notes=("a note",),
        case_name="everything",
        case_hash="ab12",
        options={"gap": 0.001, "cuts": ["price"]},
        versions={"ucbenders": "0.1.0"},
    )


def stochastic_result():
    """The full result, in two scenarios."""
    sure = full_result()
    calm = replace(sure.schedule, power={"coal": (75.0, 40.0), "=gas": (0.0, 20.0)}, shed={})
    outcomes = {
        "usual": ScenarioResult(weight=0.75, schedule=sure.schedule, costs=sure.costs),
        "calm": ScenarioResult(
            weight=0.25,
            schedule=calm,
            costs=CostBreakdown(production=4500.0),
            prices=sure.prices,
            reserve_prices=sure.reserve_prices,
            flows=sure.flows,
            congestion=sure.congestion,
            make_whole=sure.make_whole,
        ),
    }
    schedule = over_scenarios([0.75, 0.25], {"usual": sure.schedule, "calm": calm})
    return replace(sure, schedule=schedule, scenarios=outcomes)


def refusal(source):
    """The message with which loading a case fails."""
    with pytest.raises(InputError) as caught:
        load_case(source)
    return str(caught.value)


ON_BUSES = (
    UNITS.replace("must_run", "must_run,bus").replace("80,1", "80,1,a").replace(",,0", ",,0,b")
)
BUSES = "name,period,load\na,,20\nb,1,200\nb,2,1180\nb,3,240\n"
