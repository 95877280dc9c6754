"""Line limits for HiGHS, added as shift-factor rows only once they are violated."""

from __future__ import annotations

import highspy
import numpy as np

from ucbenders import Case
from ucbenders.audit.violations import ABSOLUTE_TOLERANCE
from ucbenders.formats.export.dispatch import Dispatch
from ucbenders.formats.export.network import NEGLIGIBLE_FACTOR, Grid
from ucbenders.formats.export.program import ProgramBuilder
from ucbenders.formats.export.system import Formulation
from ucbenders.model.realisation import scenario_weights

INTACT = -1


class LazyLines:
    """A network's limits in each scenario, intact and after each outage: (lines, periods)."""

    def __init__(self, case: Case, formulation: Formulation) -> None:
        assert case.network is not None
        grid, series = Grid(case.network), ProgramBuilder(case.periods).series
        self.formulation = formulation
        self._shift, self._outages = grid.shift_factors(), grid.outage_factors()
        self._normal = np.array([series(line.limit) for line in case.network.lines])
        self._emergency = np.array([series(line.emergency_limit) for line in case.network.lines])
        self._prices = np.array([series(line.overflow_price) for line in case.network.lines])
        self._weights = scenario_weights(case)
        self._added: set[tuple[int, int, int, int, float]] = set()

    @property
    def row_count(self) -> int:
        """The number of limits added so far."""
        return len(self._added)

    def unpaid_overflow(self, solution: np.ndarray) -> float:
        """Return what the limits not yet added would charge `solution`: infinity if hard."""
        unpaid = 0.0
        for weight, dispatch in zip(self._weights, self.formulation.dispatches, strict=True):
            excess = self._worst(dispatch, solution)[0]
            violated = excess > ABSOLUTE_TOLERANCE
            unpaid += weight * float(self._prices[violated] @ excess[violated])
        return unpaid

    def add_violated(self, highs: highspy.Highs, solution: np.ndarray) -> bool:
        """Add the most violated limit of each line and period. Tell whether any was new."""
        before = self.row_count
        for scenario in range(len(self._weights)):
            self._add_violated_in(scenario, highs, solution)
        return self.row_count > before

    def _add_violated_in(self, scenario: int, highs: highspy.Highs, solution: np.ndarray) -> None:
        dispatch = self.formulation.dispatches[scenario]
        excess, causes, directions = self._worst(dispatch, solution)
        for line, period in np.argwhere(excess > ABSOLUTE_TOLERANCE).tolist():
            lost, direction = int(causes[line, period]), float(directions[line, period])
            if (scenario, line, period, lost, direction) in self._added:
                continue
            self._added.add((scenario, line, period, lost, direction))
            factors, limit = self._shift[line], self._normal[line, period]
            if lost != INTACT:
                factors = factors + self._outages[lost][line] * self._shift[lost]
                limit = self._emergency[line, period]
            buses = np.abs(factors) > NEGLIGIBLE_FACTOR
            columns = dispatch.injections[buses, period].tolist()
            values = (direction * factors[buses]).tolist()
            if line in dispatch.overflows:
                columns.append(dispatch.overflows[line][period])
                values.append(-1.0)
            highs.addRow(-highspy.kHighsInf, limit, len(columns), columns, values)

    def _worst(
        self, dispatch: Dispatch, solution: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the worst excess not paid for, the outage behind it, and the flow's sign."""
        flows = self._shift @ solution[dispatch.injections]
        excess, causes, worst = (
            np.abs(flows) - self._normal,
            np.full(flows.shape, INTACT),
            flows.copy(),
        )
        room, largest = (self._emergency - np.abs(flows)).min(axis=1), np.abs(flows).max(axis=1)
        for lost, shares in self._outages.items():
            near = np.flatnonzero(np.abs(shares) * largest[lost] > room)  # the others cannot pass
            after = flows[near] + np.outer(shares[near], flows[lost])
            over = np.abs(after) - self._emergency[near]
            worse = over > excess[near]
            cells = near[worse.nonzero()[0]], worse.nonzero()[1]
            excess[cells], causes[cells], worst[cells] = over[worse], lost, after[worse]
        for line, overflow in dispatch.overflows.items():
            excess[line] -= solution[overflow]
        return excess, causes, np.sign(worst)
