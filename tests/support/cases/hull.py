"""Cases whose convex-hull prices are known."""

from tests.support.paths import DATA
from ucbenders import QuadraticCost, Unit, load_case, solve

FOLDER = DATA / "convex-hull"


def priced(name="hua-baldick-2"):
    case = load_case(FOLDER / f"{name}.json")
    return case, solve(case, gap=0, convex_hull_prices=True)


def cheap_and_lumpy(**places):
    return [
        Unit("cheap", 0, 100, QuadraticCost(0, 10), bus=places.get("cheap")),
        Unit("lumpy", 20, 50, QuadraticCost(500, 20), bus=places.get("lumpy")),
    ]
