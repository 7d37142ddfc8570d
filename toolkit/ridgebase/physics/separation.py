"""Parameter separation: taking hypocentres out of a tomography (Pavlis and Booker 1980).

Each event's residuals are projected onto the combinations that no shift of its position or
origin time can change. Solving those for the model, and then each event for what is left, gives
exactly the joint least-squares solution. A weak prior on the shift keeps a poorly placed event
from moving far in one step.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.regularisation import Sparse

STEP_UNCERTAINTY = np.array([2.0, 2.0, 2.0, 2.0])
"""Prior standard deviation of one step in x, y, depth (km) and origin time (s)."""


@dataclass(frozen=True)
class Separation:
    """``annul`` and ``shift`` act on residuals in seconds.

    ``annul`` gives rows of unit variance that are blind to the hypocentres; rows of fixed
    sources are only weighted. ``shift`` gives (x, y, depth, time) for each source in turn, and
    ``covariance``, shape (sources, 4, 4), is that shift's for a fixed model.
    """

    annul: Sparse
    shift: Sparse
    covariance: Floats


def separate(
    slowness_s_km: Floats, weight: Floats, source: Ints, free: Ints, sources: int
) -> Separation:
    """Separate the sources numbered in ``free``.

    Each datum has its source's number, its derivatives by that source's position, and a weight
    that is the reciprocal of its uncertainty.
    """
    count = len(source)
    order = np.argsort(source, kind="stable")
    starts = np.searchsorted(source[order], np.arange(sources + 1))
    fixed = np.flatnonzero(~np.isin(source, free))
    annul = [(weight[fixed], fixed, fixed)]
    shift = [(np.empty(0), fixed[:0], fixed[:0])]
    covariance = np.zeros((sources, 4, 4))
    for event in free:
        rows = order[starts[event] : starts[event + 1]]
        design = np.column_stack([slowness_s_km[rows], np.ones(len(rows))]) * weight[rows, None]
        left, size, _ = np.linalg.svd(design * STEP_UNCERTAINTY, full_matrices=False)
        kept = np.eye(len(rows)) - (left * (1 - 1 / np.hypot(1, size))) @ left.T
        annul.append(_entries(kept * weight[rows], rows, rows))
        covariance[event] = np.linalg.inv(design.T @ design + np.diag(STEP_UNCERTAINTY**-2))
        gain = covariance[event] @ design.T * weight[rows]
        shift.append(_entries(gain, 4 * event + np.arange(4), rows))
    return Separation(
        _matrix(annul, (count, count)), _matrix(shift, (4 * sources, count)), covariance
    )


def _entries(block: Floats, rows: Ints, columns: Ints) -> tuple[Floats, Ints, Ints]:
    return block.ravel(), np.repeat(rows, len(columns)), np.tile(columns, len(rows))


def _matrix(parts: list[tuple[Floats, Ints, Ints]], shape: tuple[int, int]) -> Sparse:
    values, rows, columns = (np.concatenate(each) for each in zip(*parts, strict=True))
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape)
