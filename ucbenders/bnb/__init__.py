"""Branch-and-cut for mixed-integer linear programs, over `scipy.optimize.linprog`."""

from ucbenders.bnb.milp import solve_milp
from ucbenders.bnb.milp_result import MilpResult, MilpStatus

__all__ = ["MilpResult", "MilpStatus", "solve_milp"]
