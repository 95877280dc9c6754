"""Build a three-bus case, and watch its prices part as a line fills up."""

from ucbenders import Bus, Case, Line, Network, QuadraticCost, StartupCost, Unit, solve

units = [
    Unit("coal", 20, 120, QuadraticCost(100, 10), bus="mine", initial_status=8),
    Unit("gas", 10, 100, QuadraticCost(50, 40), bus="port", startup_costs=[StartupCost(1, 200)]),
]
network = Network(
    buses=[Bus("mine", [0, 90, 0]), Bus("port", [0, 0, 0]), Bus("town", [60, 60, 100])],
    lines=[
        Line("mine-port", "mine", "port", susceptance=1),
        Line("port-town", "port", "town", susceptance=1),
        Line("mine-town", "mine", "town", susceptance=1, limit=55),
    ],
)
result = solve(Case(units, network=network), gap=1e-6)

for title in ("power", "prices", "flows", "congestion"):
    print(f"\n{title}")
    for name, values in getattr(result, title).items():
        print(f"{name:9}", *(f"{value:7.2f}" for value in values))
print("\nmake-whole payments:", {name: round(paid) for name, paid in result.make_whole.items()})
