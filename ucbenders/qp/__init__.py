"""A convex quadratic programming solver. It knows nothing of power systems."""

from ucbenders.qp.result import QpResult, QpStatus
from ucbenders.qp.solve import solve_qp

__all__ = ["QpResult", "QpStatus", "solve_qp"]
