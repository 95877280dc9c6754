"""Write a cut strategy as a function, check it, and try it in the paper's loop.

The check needs the ``testing`` extra.
"""

from dataclasses import replace

import numpy as np

from ucbenders import load_case, solve
from ucbenders.testing import check_strategy


def shared_prices(evidence):
    """Cut at each period's own price, and at those of the periods before and after it."""
    own = evidence.dispatch.multipliers
    for shift in (0, -1, 1):
        yield from evidence.cuts(replace(own, energy=np.roll(own.energy, shift, axis=1)))


print(check_strategy(shared_prices, examples=20), "cuts passed the conformance check")

case = load_case("kazarlis-10")
for cuts in ("classical", shared_prices):
    result = solve(case, method="classic", cuts=cuts, gap=1e-4)
    rounds = result.statistics["rounds"]
    print(f"{result.options['cuts']:14} {result.objective:,.2f} after {rounds} rounds")
