"""Look for the periods of a large dispatch that have no solution even on their own.

An LP of a whole grid over a whole day can take a minute to find that it is infeasible. Without the
rows that tie its periods together it falls apart into small LPs. A proof for one of those holds for
the whole, and gives a cut on that period alone.
"""

from __future__ import annotations

import numpy as np

from ucbenders.bnb.linear import LpStatus, solve_elastic
from ucbenders.bnb.problem import Array, Constraints, Units

LEAST_VIOLATION = 1e-3
"""In the rows' units. Whether a smaller one is real is left to the whole LP."""


def infeasible_periods(
    whole: Constraints, units: Units, elastic: Array, period: Array, deadline: float
) -> Array:
    """Return multipliers that prove some periods infeasible, or zeros.

    `period` is by column. Only the `elastic` rows may be violated.
    """
    free, _, rest = whole.without_fixed_columns()
    period, column_units = period[free], units.columns[free]
    entries = rest.matrix.tocoo()
    first, last = np.full((2, len(elastic)), [[period.max(initial=0) + 1], [-1]])
    np.minimum.at(first, entries.row, period[entries.col])
    np.maximum.at(last, entries.row, period[entries.col])

    multipliers = np.zeros(len(elastic))
    for own in np.unique(period).tolist():
        rows, columns = np.flatnonzero((first == own) & (last == own)), period == own
        part = rest.with_rows(rows)
        part = part._replace(
            matrix=part.matrix[:, columns], lower=part.lower[columns], upper=part.upper[columns]
        )
        own_units = Units(units.cost, column_units[columns], units.rows[rows])
        found = solve_elastic(part, deadline, own_units, elastic[rows])
        if found.status is LpStatus.OPTIMAL:
            activity = part.matrix @ found.values
            missed = np.maximum(part.row_lower - activity, activity - part.row_upper).clip(0)
            if (missed / own_units.rows).sum() > LEAST_VIOLATION:
                multipliers[rows] = found.multipliers
    return multipliers
