"""Time `solve_qp` beside HiGHS's QP solver on ramp-limited dispatch problems.

Run from the checkout: ``OMP_NUM_THREADS=1 python -m benchmarks.qp``. The OR-Library rows need
those files, in the folder ``or-lib`` under UCBENDERS_CASES. Times are processor seconds. Ours is
given the equal-price dispatch as its start, and HiGHS has no start.
"""

import argparse
import time
from dataclasses import replace

import highspy
import numpy as np

from benchmarks.instances import cases_folder
from tests.support.dispatch_problems import Fleet, dispatch_problem, merit_order_commitment
from ucbenders.formats.cases import load_case
from ucbenders.qp import QpStatus, solve_qp

CAPACITY_MARGIN = 1.2
REPEATS = 3


def read_fleet(source):
    """A case's units and demand. A unit with no ramp limit gets a fifth of its size."""
    case = load_case(source)
    table = []
    for unit in case.units:
        ramps = (ramp or unit.p_max / 5 for ramp in (unit.ramp_up, unit.ramp_down))
        table.append((unit.p_min, unit.p_max, unit.cost.b, 2 * unit.cost.c, *ramps))
    return Fleet(*np.array(table, float).T, np.array(case.demand, float))


def problems():
    """Yield (case, variant, arguments of `solve_qp`, start)."""
    sources = {f"kazarlis-{units}": f"kazarlis-{units}" for units in (10, 20, 100)}
    files = (cases_folder() / "or-lib" / f"{units}_0_1_w.mod" for units in (20, 100, 200))
    sources |= {file.stem: file for file in files if file.exists()}
    for name, source in sources.items():
        fleet = read_fleet(source)
        on = merit_order_commitment(fleet, np.random.default_rng(0), CAPACITY_MARGIN)
        slow = replace(fleet, ramp_up=fleet.ramp_up / 4, ramp_down=fleet.ramp_down / 4)
        yield name, "plain", *dispatch_problem(fleet, on)
        yield name, "half linear", *dispatch_problem(fleet.partly_linear(2), on)
        yield name, "reserve", *dispatch_problem(fleet, on, reserve=0.03)
        yield name, "ramps / 4", *dispatch_problem(slow, on)
        yield name, "and slack", *dispatch_problem(slow, on, slack=True)


def time_ours(problem, start):
    times = []
    for _ in range(REPEATS):
        began = time.process_time()
        result = solve_qp(**problem, start=start)
        times.append(time.process_time() - began)
    return result, float(np.median(times))


def time_highs(problem, time_limit):
    """HiGHS's status, objective and time, leaving out the building of its model."""
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "time_limit": time_limit}.items():
        highs.setOptionValue(option, value)
    P, q, A = problem["P"].tocsc(), problem["q"], problem["A"]
    highs.addVars(q.size, *problem["bounds"])
    highs.changeColsCost(q.size, np.arange(q.size), q)
    lower, upper = problem["lower"], problem["upper"]
    highs.addRows(lower.size, lower, upper, A.nnz, A.indptr, A.indices, A.data)
    highs.passHessian(q.size, P.nnz, highspy.HessianFormat.kTriangular, P.indptr, P.indices, P.data)
    began = time.process_time()
    highs.run()
    seconds = time.process_time() - began
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return status, highs.getObjectiveValue(), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10.0, help="for each HiGHS solve")
    time_limit = parser.parse_args().time_limit
    print("| Case | Variant | Variables | Status | Steps | Ours, s | HiGHS, s | HiGHS's result |")
    print("|---|---|---|---|---|---|---|---|")
    for name, variant, problem, start in problems():
        result, seconds = time_ours(problem, start)
        outcome, objective, highs_seconds = time_highs(problem, time_limit)
        if outcome == result.status == QpStatus.OPTIMAL:
            outcome = f"cost {objective / result.objective - 1:+.0e} of ours"
        print(
            f"| {name} | {variant} | {start.size} | {result.status} | {result.iterations} "
            f"| {seconds:.3f} | {highs_seconds:.3f} | {outcome} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
