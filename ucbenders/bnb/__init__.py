"""Branch-and-cut for mixed-integer linear programs, over `scipy.optimize.linprog`."""

from ucbenders.bnb.milp import MilpResult, MilpStatus, solve_milp

__all__ = ["MilpResult", "MilpStatus", "solve_milp"]
