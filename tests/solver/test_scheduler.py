"""The sharing of work, with activities that only pretend."""

import math
from types import SimpleNamespace

import pytest

from ucbenders.bnb import work
from ucbenders.solver.scheduler import LEAST_WEIGHT, NOT_NOW, Scheduler


class Pretence:
    """Each step takes `takes` work, and multiplies the gap by `shrinks`."""

    def __init__(self, ledger, takes, shrinks=1.0, first_price=0.0):
        self.ledger, self.takes, self.shrinks = ledger, takes, shrinks
        self.next_price, self.spent = first_price, 0.0

    def least_weight(self):
        return LEAST_WEIGHT

    def price(self):
        return self.next_price

    def step(self):
        work.charge(self.takes)
        self.ledger.open_gap *= self.shrinks
        self.next_price, self.spent = 0.0, self.spent + self.takes


@pytest.fixture
def ledger():
    return SimpleNamespace(open_gap=1.0, lower_bound=-math.inf, upper_bound=math.inf)


def run(ledger, activities, until):
    scheduler = Scheduler(ledger, activities)
    while not until():
        scheduler.step()


def test_without_gains_long_and_short_steps_get_the_same_work(ledger):
    long, short = Pretence(ledger, 1000), Pretence(ledger, 100)
    run(ledger, [long, short], lambda: long.spent >= 50_000)
    assert short.spent == pytest.approx(long.spent, rel=0.05)


def test_what_gains_gets_most_of_the_work_and_the_other_is_not_starved(ledger):
    idle, gaining = Pretence(ledger, 100), Pretence(ledger, 100, shrinks=0.99)
    run(ledger, [idle, gaining], lambda: gaining.spent >= 100_000)
    assert idle.spent == pytest.approx(LEAST_WEIGHT * gaining.spent, rel=0.05)


def test_an_activity_keeps_its_own_least_weight(ledger):
    idle, gaining = Pretence(ledger, 100), Pretence(ledger, 100, shrinks=0.99)
    idle.least_weight = lambda: 0.5
    run(ledger, [idle, gaining], lambda: gaining.spent >= 100_000)
    assert idle.spent == pytest.approx(0.5 * gaining.spent, rel=0.05)


def test_the_work_follows_when_another_activity_begins_to_gain(ledger):
    first, second = Pretence(ledger, 100, shrinks=0.99), Pretence(ledger, 100)
    scheduler = Scheduler(ledger, [first, second])
    for _ in range(100):
        scheduler.step()
    first.shrinks, second.shrinks, first.spent, second.spent = 1.0, 0.99, 0.0, 0.0
    for _ in range(300):
        scheduler.step()
    assert second.spent > 2 * first.spent


def test_a_dear_step_waits_until_the_others_have_had_as_much(ledger):
    cheap, dear = Pretence(ledger, 100, shrinks=0.9), Pretence(ledger, 5000, first_price=5000)
    run(ledger, [cheap, dear], lambda: dear.spent)
    assert cheap.spent == pytest.approx(5000, abs=100)


def test_an_activity_with_nothing_to_do_saves_up_nothing(ledger):
    busy, late = Pretence(ledger, 100), Pretence(ledger, 100, first_price=NOT_NOW)
    scheduler = Scheduler(ledger, [busy, late])
    for _ in range(50):
        scheduler.step()
    assert late.spent == 0
    late.next_price = 0.0
    for _ in range(10):
        scheduler.step()
    assert late.spent == 500


def test_uncharged_work_is_forgotten():
    began = work.now()
    work.charge(2)
    with work.uncharged():
        work.charge(5)
    assert work.now() - began == 2
