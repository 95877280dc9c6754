"""Explain a case's infeasibility, with the MILP as the judge."""

from tests.support.oracle import milp_optimum
from ucbenders import QuadraticCost, Unit
from ucbenders.explain import explain_infeasibility


def unit(name, p_min=10, p_max=100, **rules):
    return Unit(name, p_min, p_max, QuadraticCost(0, 1), **rules)


def is_infeasible(case):
    return milp_optimum(case) is None


def explain(case):
    return explain_infeasibility(case, is_infeasible, seconds=600)
