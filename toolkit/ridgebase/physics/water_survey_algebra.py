"""The normal equations of a survey, in unknowns scaled so that their prior is the identity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import linalg, sparse

from ridgebase.physics.arrays import Floats, Ints, compiled
from ridgebase.physics.truncated_svd import TruncatedSvd
from ridgebase.physics.water_survey import Rows


@dataclass(frozen=True)
class Spread:
    """Each node's 4 x 4 covariance, and the variance of each row's prediction."""

    blocks: Floats
    row_variance: Floats


class Normal(Protocol):
    def solve(self, right: Floats) -> Floats:
        """Apply the inverse of the normal matrix to an array shaped (nodes, 4, columns)."""

    def covary(self, right: Floats) -> Floats:
        """Apply the posterior covariance to such an array."""

    def spread(self, rows: Rows) -> Spread: ...


def _block_rows(rows: Rows, ends: slice, first: int, nodes: int) -> Any:
    """The derivatives with respect to some of each row's three nodes, as a block matrix."""
    index = rows.node[:, ends] - first
    starts = np.arange(len(index) + 1) * index.shape[1]
    blocks = np.ascontiguousarray(rows.slope[:, ends]).reshape(-1, 1, 4)
    return sparse.bsr_array((blocks, index.ravel(), starts), shape=(len(index), 4 * nodes))


def _summed(owner: Ints, blocks: Floats, count: int) -> Floats:
    """The sum of each owner's 4 x 4 blocks."""
    size = len(owner)
    adder = sparse.csc_array((np.ones(size), owner, np.arange(size + 1)), (count, size))
    return np.asarray(adder @ blocks.reshape(-1, 16)).reshape(-1, 4, 4)


@compiled()
def _cross_covariance(starts: Ints, partners: Ints, follow: Floats, pairs: Floats) -> Floats:
    """The covariance of each shot with each node that it is coupled to."""
    cross = np.zeros(follow.shape)
    for shot in range(len(starts) - 1):
        for j in range(starts[shot], starts[shot + 1]):
            for i in range(starts[shot], starts[shot + 1]):
                pair = pairs[partners[j], partners[i]]
                for a in range(4):
                    for c in range(4):
                        factor = follow[j, a, c]
                        for b in range(4):
                            cross[i, a, b] -= factor * pair[c, b]
    return cross


class Reduced:
    """Eliminates the shots, which do not touch each other, leaving a dense system of receivers.

    The cost grows with the number of picks and the cube of the number of receivers, and the
    covariance is exact.
    """

    def __init__(self, rows: Rows, shots: int, nodes: int) -> None:
        self._shots, self._rest = shots, nodes - shots
        of_shots = _block_rows(rows, slice(0, 1), 0, shots)
        of_rest = _block_rows(rows, slice(1, 3), shots, self._rest)
        squares = rows.slope[:, 0, :, None] * rows.slope[:, 0, None, :]
        self._inverse = np.linalg.inv(np.eye(4) + _summed(rows.node[:, 0], squares, shots))
        coupling = of_shots.T @ of_rest
        owner = np.repeat(np.arange(shots), np.diff(coupling.indptr))
        self._follow = sparse.bsr_array(
            (self._inverse[owner] @ coupling.data, coupling.indices, coupling.indptr),
            shape=coupling.shape,
        )
        matrix = (of_rest.T @ of_rest).toarray() - (coupling.T @ self._follow).toarray()
        matrix = (matrix + matrix.T) / 2 + np.eye(4 * self._rest)
        # Round-off in the subtraction can exceed the prior's unit diagonal when priors are vague.
        matrix[np.diag_indices_from(matrix)] *= 1 + 1e-13
        self._factor = linalg.lu_factor(matrix)

    def solve(self, right: Floats) -> Floats:
        upper, columns = right[: self._shots], right.shape[2]
        lower = right[self._shots :].reshape(-1, columns)
        rest = linalg.lu_solve(self._factor, lower - self._follow.T @ upper.reshape(-1, columns))
        shots = self._inverse @ upper - (self._follow @ rest).reshape(upper.shape)
        return np.concatenate([shots, rest.reshape(-1, 4, columns)])

    covary = solve

    def spread(self, rows: Rows) -> Spread:
        shots, rest, follow = self._shots, self._rest, self._follow
        inner = linalg.lu_solve(self._factor, np.eye(4 * rest))
        pairs = np.ascontiguousarray(inner.reshape(rest, 4, rest, 4).transpose(0, 2, 1, 3))
        starts, partners = follow.indptr.astype(np.int64), follow.indices.astype(np.int64)
        cross = _cross_covariance(starts, partners, follow.data, pairs)
        owner = np.repeat(np.arange(shots), np.diff(starts))
        blocks = np.concatenate([self._inverse, pairs[np.arange(rest), np.arange(rest)]])
        blocks[:shots] -= _summed(owner, cross @ follow.data.transpose(0, 2, 1), shots)

        def form(left: int, block: Any, right: int) -> Floats:
            slope = rows.slope
            return np.asarray(np.einsum("ra,rab,rb->r", slope[:, left], block, slope[:, right]))

        shot, other = rows.node[:, 0], rows.node[:, 1:] - shots
        variance = 2 * form(1, pairs[other[:, 0], other[:, 1]], 2)
        for end in range(3):
            variance += form(end, blocks[rows.node[:, end]], end)
        place = sparse.csr_array((np.arange(len(cross)) + 1, partners, starts), (shots, rest))
        padded = np.concatenate([np.zeros((1, 4, 4)), cross])
        for end in (0, 1):
            variance += 2 * form(0, padded[place[shot, other[:, end]]], end + 1)
        return Spread(blocks.astype(np.float64), np.maximum(variance, 0))


def _dense(rows: Rows, nodes: int) -> Floats:
    return np.asarray(_block_rows(rows, slice(0, 3), 0, nodes).toarray())


def singular_vectors(rows: Rows, nodes: int) -> tuple[Floats, Floats]:
    """Singular values of the weighted derivatives, largest first, and model vectors as columns."""
    matrix = _dense(rows, nodes)
    free = np.flatnonzero(matrix.any(axis=0))
    svd = TruncatedSvd(matrix[:, free], rows.residual)
    basis = np.zeros((4 * nodes, svd.singular_values.size))
    basis[free] = svd.vectors
    return svd.singular_values, basis


class Truncated:
    """Solves only for some singular vectors. The others stay as logged, with their prior errors."""

    def __init__(self, rows: Rows, basis: Floats) -> None:
        self._basis, self._nodes = basis, len(basis) // 4
        projected = _dense(rows, self._nodes) @ basis
        self._inner = np.linalg.inv(projected.T @ projected + np.eye(basis.shape[1]))

    def solve(self, right: Floats) -> Floats:
        flat = right.reshape(len(self._basis), -1)
        return np.asarray(self._basis @ (self._inner @ (self._basis.T @ flat))).reshape(right.shape)

    def covary(self, right: Floats) -> Floats:
        flat = right.reshape(len(self._basis), -1)
        left_out = flat - self._basis @ (self._basis.T @ flat)
        return np.asarray(self.solve(right) + left_out.reshape(right.shape))

    def spread(self, rows: Rows) -> Spread:
        by_node = self._basis.reshape(self._nodes, 4, -1)
        gain = self._inner - np.eye(len(self._inner))
        projected = _dense(rows, self._nodes) @ self._basis
        return Spread(
            np.eye(4) + by_node @ gain @ by_node.transpose(0, 2, 1),
            ((projected @ self._inner) * projected).sum(axis=1),
        )
