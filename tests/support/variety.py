"""Run a property on cases that really differ, and that each combine several features.

Hypothesis begins with the simplest cases, and often repeats one with a small change. A whole solve
is too slow to spend on those. So they are rejected, and the others are counted.
"""

import inspect
from dataclasses import replace

from hypothesis import assume, given, seed, settings
from hypothesis import strategies as st
from hypothesis.errors import UnsatisfiedAssumption

from tests.support.effort import LEAST_CASES, scaled
from ucbenders.model.realisation import scenario_cases
from ucbenders.testing import systems
from ucbenders.testing.random_cases import ADDITIONS

LEAST_FEATURES = 3
NO_SIDE_ROWS = dict.fromkeys(ADDITIONS, False)


def has_lines(case):
    return bool(case.network) and any(line.limit is not None for line in case.network.lines)


def features_of(case):
    lines = case.network.lines if case.network else ()
    penalties = [case.shed_price, case.surplus_price]
    penalties += [reserve.shortfall_price for reserve in case.reserves]
    penalties += [line.overflow_price for line in lines]
    penalties += [constraint.price for constraint in case.constraints]
    has = {
        "scenarios": len(set(scenario_cases(case))) > 1,
        "storage": case.storage,
        "links": case.links,
        "constraints": case.constraints,
        "lines": has_lines(case),
        "reserves": case.reserves,
        "penalties": any(price is not None for price in penalties),
    }
    return {name for name, is_there in has.items() if is_there}


@st.composite
def combined_systems(draw, **fixed):
    """Draw a case with a mix of scenarios, stores, links and constraints, unless `fixed` says.

    It has a choice of units, more than one period and some load. By default it is feasible, since
    an explanation takes many solves.
    """
    mix = {name: draw(st.booleans()) for name in ("scenarios", *ADDITIONS)} | fixed
    case = draw(systems(**{"min_units": 2, "min_periods": 2, "infeasible": False} | mix))
    features = features_of(case)
    assume(len(features) >= LEAST_FEATURES and ("scenarios" in features) == mix["scenarios"])
    assume(any(load for bus in case.buses for load in bus.load))
    return case


def side_systems(**fixed):
    return combined_systems(**fixed).filter(lambda case: features_of(case) & ADDITIONS.keys())


def different_cases(count, **strategies):
    """Like `given`, on `count` examples in which no two of ``case`` share their fleet or loads.

    ``UCBENDERS_EFFORT`` multiplies the count, and ``UCBENDERS_LEAST_CASES`` raises it. A function
    in place of a strategy makes one from the case. That is drawn at once, since Hypothesis takes a
    test to be flaky if what it draws depends on the cases that were counted before.
    """
    wanted = max(scaled(count), LEAST_CASES)

    def decorate(test):
        def run(**parameters):
            passed, failed = [], []

            @settings(max_examples=wanted)
            @given(_all_drawn(strategies))
            def check(drawn):
                marks = _marks(drawn["case"])
                assume(failed or all(map(marks.isdisjoint, passed)))  # a failure may shrink freely
                try:
                    test(**parameters, **drawn)
                except UnsatisfiedAssumption:
                    raise
                except Exception:
                    failed.append(marks)
                    raise
                passed.append(marks)

            if settings().derandomize:  # or every test would draw from the same seed
                check = seed(f"{test.__name__} {parameters}")(check)
            check()
            assert len(passed) >= wanted, "too few of the examples differ"

        own = inspect.signature(test).parameters.values()
        run.__signature__ = inspect.Signature([p for p in own if p.name not in strategies])
        return run

    return decorate


@st.composite
def _all_drawn(draw, strategies):
    drawn = {}
    for name, each in strategies.items():
        drawn[name] = draw(each if isinstance(each, st.SearchStrategy) else each(drawn["case"]))
    return drawn


def _marks(case):
    fleet = frozenset(replace(unit, name="", bus=None) for unit in case.units)
    return {fleet, tuple(tuple(bus.load) for bus in case.buses)}
