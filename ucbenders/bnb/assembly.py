"""Build the columns and rows of a program from whole arrays at a time."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucbenders.bnb.problem import Array


def assemble(shape: tuple[int, int], *entries: tuple[ArrayLike, ...]) -> sparse.csr_array:
    """Return the matrix with the given ``(rows, columns, values)``, each triple broadcast."""
    parts = [[part.ravel() for part in np.broadcast_arrays(*entry)] for entry in entries]
    rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    used = values != 0
    places = rows[used].astype(np.int32), columns[used].astype(np.int32)
    return sparse.csr_array((values[used].astype(float), places), shape)


def by_row(matrix: sparse.csr_array) -> list[tuple[Array, Array]]:
    """Return the columns and the values of each row."""
    spans = pairwise(matrix.indptr.tolist())
    return [(matrix.indices[start:end], matrix.data[start:end]) for start, end in spans]


class Columns:
    """The bounds, cost, unit and tag of each column. The tag is the caller's to define."""

    def __init__(self) -> None:
        self.lower, self.upper, self.cost, self.unit = np.zeros((4, 0))
        self.tag = np.zeros(0, int)

    def __len__(self) -> int:
        return len(self.cost)

    def add(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        cost: ArrayLike = 0,
        tag: ArrayLike = -1,
        unit: float = 1.0,
    ) -> Array:
        """Append columns. Return their indices, in the shape that the arguments broadcast to."""
        lower, upper, cost, tag = np.broadcast_arrays(lower, upper, cost, tag)
        indices = len(self) + np.arange(lower.size).reshape(lower.shape)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.cost, self.tag = np.append(self.cost, cost), np.append(self.tag, tag)
        self.unit = np.append(self.unit, np.full(lower.size, unit))
        return indices


class Rows:
    """Blocks of rows with their limits, stacked once all columns are known."""

    def __init__(self) -> None:
        self._blocks: list[sparse.csr_array] = []
        self.row_lower, self.row_upper, self.unit = np.zeros((3, 0))

    def add(
        self,
        block: sparse.csr_array,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        unit: float = 1.0,
    ) -> slice:
        """Append ``row_lower ≤ block·x ≤ row_upper``, and return where it stands."""
        start, count = len(self.row_lower), block.shape[0]
        self._blocks.append(block)
        self.row_lower = np.append(self.row_lower, np.broadcast_to(np.ravel(row_lower), count))
        self.row_upper = np.append(self.row_upper, np.broadcast_to(np.ravel(row_upper), count))
        self.unit = np.append(self.unit, np.full(count, unit))
        return slice(start, start + count)

    def matrix(self, columns: int) -> sparse.csr_array:
        blocks = [
            sparse.csr_array((block.data, block.indices, block.indptr), (block.shape[0], columns))
            for block in self._blocks
        ]
        matrix = sparse.vstack(blocks, format="csr")
        matrix.eliminate_zeros()
        return matrix
