"""A knapsack, as the arguments of `milp`."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

WEIGHTS = np.array([23, 31, 29, 44, 53, 38, 63, 85, 89, 82])
PROFITS = np.array([92, 57, 49, 68, 60, 43, 67, 84, 87, 72]) + 0.5
KNAPSACK = {
    "constraints": LinearConstraint(WEIGHTS, ub=250),
    "integrality": 1,
    "bounds": Bounds(0, 1),
}
