"""An active-set method that changes many rows at once."""

import time

import numpy as np

from ucbenders.qp.diagnosis import diagnose, proves_infeasible
from ucbenders.qp.kkt import KktSystem
from ucbenders.qp.problem import Problem, kkt_residuals
from ucbenders.qp.result import Mask, QpStatus, Vector

TARGET_RESIDUAL = 1e-12
ACCEPTED_RESIDUAL = 1e-9
FIRST_PENALTY = 1.0
FIRST_DAMPING = 0.1
GROWTH = 5.0
DECAY = 5.0
STIFFEST = 1e6
ROUNDS = 100
PATIENCE = 15
STEPS = 50
REFINEMENTS = 4
INEXACT = 0.1
LONGEST = 1.0
SETTLED = 1
TRACE = False


class ActiveSetMethod:
    def __init__(self, problem: Problem, x: Vector, multipliers: Vector, deadline: float) -> None:
        self.problem = problem
        self.x = x
        self.multipliers = multipliers
        self.iterations = 0
        self._deadline = deadline
        self._system = KktSystem(problem)
        self._unit = problem.typical_gradient / problem.typical_x

    def run(self, working: Mask) -> QpStatus:
        problem = self.problem
        if working.any():
            x, multipliers = self._solve_on(working)
            if max(kkt_residuals(problem, x, multipliers)) <= TARGET_RESIDUAL:
                self.x, self.multipliers = x, multipliers
                return QpStatus.OPTIMAL
            if (
                max(kkt_residuals(problem, self.x, multipliers)[1:])
                < kkt_residuals(problem, self.x, self.multipliers)[1]
            ):
                self.multipliers = multipliers
        penalty, damping = FIRST_PENALTY, FIRST_DAMPING
        best = (np.inf, self.x, self.multipliers)
        for number in range(ROUNDS):
            if time.monotonic() >= self._deadline:
                return QpStatus.TIME_LIMIT
            before, iterations = self.multipliers, self.iterations
            self._proximal_round(penalty * self._unit, damping * self._unit)
            if proves_infeasible(problem, self.multipliers - before):
                return QpStatus.INFEASIBLE
            primal, dual = kkt_residuals(problem, self.x, self.multipliers)
            if TRACE:
                print(
                    number,
                    self.iterations - iterations,
                    f"{penalty:.1e} {damping:.1e} {primal:.1e} {dual:.1e}",
                    ((before > 0) != (self.multipliers > 0)).sum(),
                )
            if max(primal, dual) < best[0]:
                best = (max(primal, dual), self.x, self.multipliers)
            if self.iterations - iterations <= SETTLED:
                x, multipliers = self._solve_on(problem.is_equality | (self.multipliers > 0))
                residual = max(kkt_residuals(problem, x, multipliers))
                if TRACE:
                    print("   exact", residual)
                if residual < best[0]:
                    best = (residual, x, multipliers)
            if best[0] <= (TARGET_RESIDUAL if number <= PATIENCE else ACCEPTED_RESIDUAL):
                _, self.x, self.multipliers = best
                return QpStatus.OPTIMAL
            if number == PATIENCE and (
                verdict := diagnose(problem, self._deadline - time.monotonic())
            ):
                return verdict
            if penalty == STIFFEST:
                self._unit *= GROWTH if primal > dual else 1 / GROWTH
            penalty = min(penalty * GROWTH, STIFFEST)
            damping = max(damping / DECAY, 1 / STIFFEST)
        return QpStatus.FAILED

    def _solve_on(self, working: Mask) -> tuple[Vector, Vector]:
        problem = self.problem
        penalty = STIFFEST * self._unit
        solve = self._system.factorise(working, penalty, self._unit / STIFFEST)
        self.iterations += 1
        x, multipliers = self.x, self.multipliers * working
        shortfall = problem.shortfall(x)
        for _ in range(REFINEMENTS):
            step = solve(-problem.gradient(x, multipliers + penalty * working * shortfall))
            x = x + step
            shortfall = shortfall - problem.rows @ step
            multipliers = multipliers + penalty * working * shortfall
        return x, problem.signed(multipliers)

    def _proximal_round(self, penalty: float, damping: float) -> None:
        problem = self.problem
        centre = self.x
        trial = self.multipliers + penalty * problem.shortfall(centre)
        slope = problem.hessian @ centre + problem.linear
        moved = np.zeros_like(centre)
        previous = None
        for _ in range(STEPS):
            working = problem.is_equality | (trial > 0)
            multipliers = trial * working
            gradient = slope - problem.columns @ multipliers
            if previous is not None:
                change = multipliers - self.multipliers
                if np.array_equal(
                    working, previous
                ) or gradient @ gradient <= INEXACT**2 * damping * (
                    damping * (moved @ moved) + change @ change / penalty
                ):
                    break
            previous = working
            step = self._system.factorise(working, penalty, damping)(-gradient)
            self.iterations += 1
            bend = problem.hessian @ step + damping * step
            fall = penalty * (problem.rows @ step)
            length = _line_search(
                gradient @ step, bend @ step, trial, fall, working, problem.is_equality, penalty
            )
            moved += length * step
            slope += length * bend
            trial -= length * fall
        self.x, self.multipliers = centre + moved, problem.signed(trial)


def _line_search(slope, curvature, trial, fall, working, is_equality, penalty):
    if not slope < 0:
        return 0.0
    crossing = np.flatnonzero(((trial > LONGEST * fall) != working) & ~is_equality)
    curvature += (fall * working) @ fall / penalty
    kinks = trial[crossing] / fall[crossing]
    order = np.argsort(kinks)
    kinks, rate = kinks[order], fall[crossing[order]]
    jumps = -rate * np.abs(rate) / penalty
    curvatures = np.cumsum(np.concatenate([[curvature], jumps]))
    slopes = np.cumsum(np.concatenate([[slope], -jumps * kinks]))
    piece = np.count_nonzero(slopes[:-1] + curvatures[:-1] * kinks < 0)
    return min(LONGEST, -slopes[piece] / curvatures[piece]) if curvatures[piece] > 0 else LONGEST
