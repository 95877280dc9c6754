"""Put four rules of your own on the ten-unit day, one at a time, and see what each costs."""

from dataclasses import replace

from ucbenders import Constraint, Term, load_case, solve

day = load_case("kazarlis-10")
names = [unit.name for unit in day.units]
coal, gas, oil = names[:2], names[2:7], names[7:]

tonnes_per_mwh = dict.fromkeys(coal, 0.95) | dict.fromkeys(gas, 0.4) | dict.fromkeys(oil, 0.7)
emission_cap = Constraint(
    "emission cap",
    [Term(name, power=tonnes) for name, tonnes in tonnes_per_mwh.items()],
    maximum=22_000,
)
# GJ: for each MWh, for each period on, and for each start. More can be bought, at 3 a GJ.
fuel_budget = Constraint(
    "fuel budget",
    [Term(name, power=8, on=90, start=150) for name in gas],
    maximum=48_000,
    price=3,
)
start_limit = Constraint("three starts a day", [Term(name, start=1) for name in oil], maximum=3)
voltage_support = Constraint(
    "two on in the north",
    [Term(name, on=1) for name in gas[2:]],
    period=7,
    last_period=22,
    each_period=True,
    minimum=2,
)

print(f"{'no rule':20} costs {solve(day, gap=1e-6).objective:,.0f}")
for rule in (emission_cap, fuel_budget, start_limit, voltage_support):
    result = solve(replace(day, constraints=[rule]), gap=1e-6)
    uses, prices = result.constraint_use[rule.name], result.constraint_prices[rule.name]
    print(
        f"{rule.name:20} costs {result.objective:,.0f}, uses {min(uses):,.0f} to "
        f"{max(uses):,.0f}, and has a shadow price of {max(prices):.2f}"
    )
