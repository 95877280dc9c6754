"""What the QP solver returns."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]


class QpStatus(StrEnum):
    """How a solve ended. ``FAILED`` means that rounding kept it from any verdict."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    FAILED = "failed"


@dataclass(frozen=True, eq=False)
class QpResult:
    """The outcome of `solve_qp`. Unless it is optimal, the arrays are only the last iterate.

    Attributes
    ----------
    x : (variables,)
    objective : float
        ½x'Px + q'x; +inf if the problem is infeasible and -inf if it is unbounded.
    multipliers : (rows,)
        With Px + q = A'multipliers + bound_multipliers: positive at a lower limit, negative at
        an upper one, and zero on a row outside the working set.
    bound_multipliers : (variables,)
        The same for the bounds.
    status : QpStatus
    iterations : int
        The number of working sets whose KKT system was solved.
    """

    x: Vector
    objective: float
    multipliers: Vector
    bound_multipliers: Vector
    status: QpStatus
    iterations: int
