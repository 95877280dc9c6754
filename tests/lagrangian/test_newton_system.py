"""Both ways to solve the bundle's linear system, against a dense solve."""

import numpy as np
import pytest
from scipy import sparse

from ucbenders.lagrangian.newton_system import NewtonSystem


@pytest.mark.parametrize(("duals", "schedules"), [(10, 30), (600, 12), (600, 0)])
def test_it_solves_the_sum_of_the_sparse_and_the_dense_part(duals, schedules):
    random = np.random.default_rng(duals)
    entries = random.normal(size=(40, duals)) * (random.random((40, duals)) < 4 / duals)
    curvature, diagonal = random.random(40), 0.1 + random.random(duals)
    centred, right = random.normal(size=(schedules, duals)), random.normal(size=duals)
    matrix = entries.T * curvature @ entries + np.diag(diagonal) + centred.T @ centred
    solve = NewtonSystem(sparse.csr_array(entries), schedules).solver(curvature, diagonal, centred)
    assert solve(right) == pytest.approx(np.linalg.solve(matrix, right), abs=1e-9)
