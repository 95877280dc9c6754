"""Write a release's samples: small files that between them use every part of its formats.

A release runs ``python -m tests.stored_samples`` once, in its root, and then stores its surface.
The cases here may change afterwards. The files may not, and the tests read nothing else.
"""

import json
from dataclasses import replace

import ucbenders
from tests.support.cases.cuts import PLAIN, UNCERTAIN
from tests.support.cases.pockets import pocket_case
from tests.support.cases.proofs import (
    WEAK,
    islands,
    lumpy,
    ring,
    slow_starters,
    spur,
    uncertain_ring,
)
from tests.support.paths import STORED
from tests.support.solving import unit
from ucbenders import (
    Case,
    Constraint,
    Contract,
    Line,
    Policies,
    PriceSensitiveLoad,
    Renewable,
    Reserve,
    Scenario,
    Storage,
    Term,
    Tuning,
)
from ucbenders.study import compare

POLICIES = Policies("keep-all", "in-out(share=0.7)", "most-fractional", "depth-first")


def labelled():
    """Labels, minima, and a store and a constraint with most fields set. It sheds at the peak."""
    minima = {"startup_minimum": 35, "shutdown_minimum": 30}
    units = [
        unit("coal", 12, 30, 110, 200, label="solid fuel", ramp_up=40, ramp_down=40),
        unit("gas", 30, 20, 60, 150, label="gas", **minima),
    ]
    levels = {"level_min": 2, "initial_level": 20, "final_min": 10, "final_max": 30}
    costs = {"charge_cost": 0.5, "discharge_cost": 1, "spill_cost": 2, "level_cost": 0.1}
    lake = Storage(
        "lake", 40, 10, 15, discharge_efficiency=0.9, inflow=3, label="hydro", **levels, **costs
    )
    span = {"period": 2, "last_period": 3, "each_period": True}
    return Case(
        units,
        [70, 140, 215, 90],
        reserves=[Reserve([5, 5, 8, 5], shortfall_price=100)],
        renewables=[Renewable("sun", [0, 20, 15, 0], label="solar")],
        price_sensitive_loads=[PriceSensitiveLoad("smelter", 10, 25)],
        contracts=[Contract("supply", "coal", minimum=40)],
        storage=[lake],
        constraints=[Constraint("pipeline", [Term("gas", power=1)], maximum=50, price=40, **span)],
        shed_price=500,
        surplus_price=20,
        period_labels=[f"2030-01-31 {hour}:00" for hour in range(16, 20)],
    )


def rated(case):
    """Give every line an emergency limit, so that the case opens without a warning."""
    lines = [
        replace(line, emergency_limit=line.emergency_limit or 300) for line in case.network.lines
    ]
    return replace(case, network=replace(case.network, lines=lines))


def uncertain_network():
    """Its reserves are series, which is what tables make of them."""
    case = rated(uncertain_ring())
    usual, cold, derated = case.scenarios
    cold = replace(cold, reserves={"spinning": [10] * 4})
    return replace(case, reserves=[Reserve([20] * 4)], scenarios=[usual, cold, derated])


def uncertain_islands():
    case = islands()
    link = replace(case.links[0], flow_min=5)
    scenarios = [Scenario("usual", 3), Scenario("calm", 1, renewables={"wind": 10})]
    return replace(case, network=replace(case.network, links=[link]), scenarios=scenarios)


def uncertain_starters():
    case = slow_starters()
    lighter = [0.9 * load for load in case.demand]
    return replace(case, scenarios=[Scenario("usual", 3), Scenario("light", 1, lighter)])


def drained():
    """Infeasible: the store cannot both cover the peak and end as full as it must."""
    store = Storage("battery", 30, 5, 30, initial_level=20, final_min=25)
    return Case([unit("coal", 12, 30, 100, 200)], [90, 120, 90], storage=[store])


def solves():
    """By name, a case and the options of its certified solve."""
    secure = spur(
        replace(WEAK, limit=None, emergency_limit=60),
        Line("strong", "town", "pocket", 3, emergency_limit=400),
        lost=["strong"],
    )
    root_alone = Tuning(retention="none", root_prices=False, node_limit=1)
    return {
        "labelled": (labelled(), {"convex_hull_prices": True}),
        "islands": (islands(), {}),
        "conflicts": (islands(), {"method": "classic", "cuts": "conflict+price"}),
        "uncertain-islands": (uncertain_islands(), {}),
        "ring": (rated(ring()), {"policies": POLICIES, "convex_hull_prices": True}),
        "uncertain-ring": (uncertain_network(), {}),
        "slow-starters": (slow_starters(), {}),
        "uncertain-starters": (uncertain_starters(), {}),
        "exports": (secure, {}),
        "pocket": (pocket_case(0), {"tuning": root_alone}),
        "cost-cuts": (UNCERTAIN, {"cuts": "lagrangian", "tuning": PLAIN}),
        "classic": (lumpy(), {"method": "classic"}),
        "infeasible": (drained(), {}),
    }


def write_solve(folder, case, options):
    """Write a case, its result and its certificate, and return the bound that this proves."""
    folder.mkdir()
    certificate = folder / "certificate.gz"
    result = ucbenders.solve(case, gap=1e-7, certificate=certificate, **options)
    ucbenders.save_case(case, folder / "case.json")
    ucbenders.save_result(result, folder / "result.json")
    verdict = ucbenders.verify(case, result, certificate)
    assert verdict.holds, verdict.message
    return verdict.proven_bound


def write_samples(root):
    root.mkdir()  # refuses a release that is stored already
    cases, bounds = {}, {}
    for name, (case, options) in solves().items():
        cases[name] = replace(case, name=name)
        bounds[name] = str(float(write_solve(root / name, cases[name], options)))
    (root / "proven-bounds.json").write_text(json.dumps(bounds, indent=1) + "\n", encoding="utf-8")

    for name in "labelled", "uncertain-islands", "uncertain-ring", "cost-cuts":
        ucbenders.save_case(cases[name], root / name / "tables")
    ucbenders.save_case(cases["labelled"], root / "labelled" / "case.xlsx")

    with ucbenders.trace(root / "ring" / "trace.jsonl") as callbacks:
        ucbenders.solve(cases["ring"], gap=1e-7, callbacks=callbacks)
    with ucbenders.trace(root / "labelled" / "trace-rolling.jsonl") as callbacks:
        rolled = ucbenders.solve_rolling(cases["labelled"], window=3, step=2, callbacks=callbacks)
    ucbenders.save_result(rolled, root / "labelled" / "result-rolling.json")

    always_on = {each.name: [1] * UNCERTAIN.periods for each in UNCERTAIN.units}
    evaluated = ucbenders.evaluate(cases["cost-cuts"], always_on)
    ucbenders.save_result(evaluated, root / "cost-cuts" / "result-evaluated.json")

    studied = [cases[name] for name in ("cost-cuts", "infeasible")]
    policies = [Policies(), POLICIES]
    compare(studied, ["price", "multi-cut(groups=2)"], policies=policies, output=root / "study.csv")


if __name__ == "__main__":
    write_samples(STORED / ucbenders.__version__)
