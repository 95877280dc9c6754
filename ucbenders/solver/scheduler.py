"""The one place that shares out the work of a solve, by what each activity last gained.

An *activity* goes in short steps, each with a *price*: the work that it must have earned first.
All that are waiting earn *credit* in proportion to their weights. The first to reach its price goes
next, and pays for the work that it did. This is fair queueing. So a dear step waits until the
others have had as much, and no activity can hold the solve.

An activity's weight follows its *rate*: how fast its recent steps closed the gap. A poor schedule
thus draws the work to the heuristics, and a weak bound draws it to the tree.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ucbenders.benders.ledger import Ledger
from ucbenders.bnb import work

logger = logging.getLogger("ucbenders")

NOT_NOW = math.inf
"""The price of an activity that has nothing to do."""

LEAST_WEIGHT = 0.1
"""Beside 1 for the best. Gains come in lumps, so an activity that has had none is not given up."""

MEMORY = 0.15
"""Of all the work so far. What an activity gained counts half once it has done so much more."""

IDLE_MEMORY = 0.3
"""Likewise, once the others have."""

MOST_GAIN = 0.15
"""Of one step. A larger gain removed a gross error, and says nothing of what is left to gain."""

LEAST_WORK = 1.0
"""Every step is charged this, so that one that solves nothing still uses up its credit."""


class Activity(Protocol):
    def price(self) -> float:
        """Return the work that the next step must have earned, or `NOT_NOW`."""

    def least_weight(self) -> float:
        """Return the weight that it has however little it gains."""

    def step(self) -> None: ...


@dataclass(eq=False)
class _Account:
    """`gain` and `work` are those of the recent steps."""

    activity: Activity
    credit: float = 0.0
    gain: float = 0.0
    work: float = 0.0

    @property
    def rate(self) -> float:
        return self.gain / self.work if self.work else 0.0


class Scheduler:
    """Steps `activities`. Of two that are due at once, the earlier in the list goes first."""

    def __init__(self, ledger: Ledger, activities: Sequence[Activity]) -> None:
        self._ledger = ledger
        self._accounts = [_Account(activity) for activity in activities]
        self._work = 0.0

    def step(self) -> None:
        """Take one step of the activity that is due. There must be one with something to do."""
        prices = {account: account.activity.price() for account in self._accounts}
        waiting = {account: price for account, price in prices.items() if price < NOT_NOW}
        shares = _shares(list(waiting))

        def wait(account: _Account) -> float:
            return max(waiting[account] - account.credit, 0.0) / shares[account]

        due = min(waiting, key=wait)
        paid_out = wait(due)
        for account, price in waiting.items():
            account.credit = min(account.credit + shares[account] * paid_out, price)
        due.credit -= self._run(due)

    def _run(self, account: _Account) -> float:
        """Take a step and note what it gained. Return its work."""
        ledger = self._ledger
        began, gap_before = work.now(), ledger.open_gap
        account.activity.step()
        spent = work.now() - began + LEAST_WORK
        self._work += spent
        for other in self._accounts:
            other.gain *= 0.5 ** (spent / (IDLE_MEMORY * self._work)) if other is not account else 1
        kept = 0.5 ** (spent / (MEMORY * self._work))
        account.gain = kept * account.gain + _gain(gap_before, ledger.open_gap)
        account.work = kept * account.work + spent
        logger.debug(
            "%s: work %.0f, bounds %.8g and %.8g",
            type(account.activity).__name__,
            spent,
            ledger.lower_bound,
            ledger.upper_bound,
        )
        return spent


def _gain(gap_before: float, gap: float) -> float:
    """To halve the gap is worth the same at any size. A first bound or schedule sets the scale."""
    return min(math.log(gap_before / gap), MOST_GAIN) if 0 < gap < gap_before < math.inf else 0.0


def _shares(accounts: Sequence[_Account]) -> dict[_Account, float]:
    """Return each one's share of the work. One that is untried is taken to be as good as any."""
    best_rate = max(account.rate for account in accounts)
    weights = dict.fromkeys(accounts, 1.0)
    for account in accounts:
        if best_rate and account.work:
            weights[account] = max(account.rate / best_rate, account.activity.least_weight())
    total = sum(weights.values())
    return {account: weight / total for account, weight in weights.items()}
