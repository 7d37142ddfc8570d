"""Smoothing, damping and constraints on a grid of irregularly spaced nodes.

A grid is a sequence of rising coordinate arrays in km, in any order, and nodes are numbered as
``numpy.ravel`` numbers an array of that shape. An axis of one node is a direction in which the
model does not vary. Penalties approximate integrals over the model, so a weight means the same
on a finer grid.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.model import node_widths

Sparse: TypeAlias = Any
"""A SciPy sparse array."""


def node_volumes(axes: Sequence[Floats]) -> Floats:
    """The length, area or volume that each node stands for."""
    return np.asarray(reduce(np.multiply.outer, map(node_widths, axes))).ravel()


def roughness(axes: Sequence[Floats], lengths_km: Sequence[ArrayLike], *, order: int = 1) -> Sparse:
    """The matrix L for which |L m|² is the integral of the squared, scaled derivatives of m.

    The first or second derivative along each axis is scaled by that axis's length (squared for
    ``order=2``). A length may be an array that broadcasts to the grid, so that smoothing varies
    with depth. Nothing is smoothed across a repeated coordinate.
    """
    shape = tuple(len(axis) for axis in axes)
    number = np.arange(np.prod(shape)).reshape(shape)
    blocks = [sparse.csr_array((0, number.size))]
    for along, (axis, length) in enumerate(zip(axes, lengths_km, strict=True)):
        if len(axis) <= order:
            continue
        stencil = np.lib.stride_tricks.sliding_window_view(number, order + 1, axis=along)
        position = np.indices(stencil.shape[:-1])[along].ravel()
        nodes = stencil.reshape(-1, order + 1)
        gap = np.diff(axis)[position[:, None] + np.arange(order)]
        keep = (gap > 0).all(axis=1)
        nodes, gap = nodes[keep], gap[keep]
        face = node_volumes([*axes[:along], np.array([0.0, 2.0]), *axes[along + 1 :]])
        face = np.take(face.reshape(*shape[:along], 2, *shape[along + 1 :]), [0], axis=along)
        volume = np.broadcast_to(face, shape).ravel()[nodes[:, 0]] * gap.mean(axis=1)
        scale = np.broadcast_to(np.asarray(length, float), shape).ravel()[nodes].mean(axis=1)
        values = _derivative(gap) * (np.sqrt(volume) * scale**order)[:, None]
        rows = np.arange(0, values.size + 1, order + 1)
        blocks.append(
            sparse.csr_array((values.ravel(), nodes.ravel(), rows), (len(nodes), number.size))
        )
    return sparse.vstack(blocks, format="csr")


def _derivative(gap: Floats) -> Floats:
    if gap.shape[1] == 1:
        return np.hstack([-1 / gap, 1 / gap])
    before, after = 2 / (gap * gap.sum(axis=1, keepdims=True)).T
    return np.column_stack([before, -before - after, after])


def smallness(axes: Sequence[Floats], scale: ArrayLike = 1.0) -> Sparse:
    """The matrix D for which |D m|² is the integral of (scale m)². Stack it under `roughness`."""
    factor = np.broadcast_to(np.asarray(scale, float), [len(axis) for axis in axes]).ravel()
    return sparse.diags_array(np.sqrt(node_volumes(axes)) * factor, format="csr")


def interpolation(axis: Floats, points: Floats) -> Sparse:
    """The matrix that interpolates node values linearly to points, constant beyond the ends."""
    if len(axis) == 1:
        return sparse.csr_array(np.ones((len(points), 1)))
    place = np.interp(points, axis, np.arange(len(axis)))
    left = np.minimum(place.astype(np.int64), len(axis) - 2)
    values = np.column_stack([left + 1 - place, place - left]).ravel()
    columns = np.column_stack([left, left + 1]).ravel()
    rows = np.arange(0, values.size + 1, 2)
    matrix = sparse.csr_array((values, columns, rows), (len(points), len(axis)))
    matrix.eliminate_zeros()
    return matrix


@dataclass(frozen=True)
class Constraints:
    """Exact linear constraints, as the map ``unknowns = basis @ free``.

    ``free`` lists the unknown that each free parameter equals.
    """

    basis: Sparse
    free: Ints


def constrain(
    count: int,
    *,
    fixed: Bools | None = None,
    same_as: Ints | None = None,
    zero_sums: Sequence[Ints] = (),
) -> Constraints:
    """Constraints on ``count`` unknowns, which are departures from a prior.

    ``fixed`` unknowns stay zero. Unknown i equals unknown ``same_as[i]``, which must equal
    itself (a mirror). Both arrays may cover only the leading unknowns. Each of ``zero_sums``
    lists unknowns, otherwise unconstrained and in no other group, that add to zero.
    """
    leader = np.arange(count)
    if same_as is not None:
        leader[: len(same_as)] = same_as
    is_free = leader == np.arange(count)
    if fixed is not None:
        is_free[leader[np.flatnonzero(fixed)]] = False
    groups = [np.asarray(group) for group in zero_sums if len(group)]
    is_free[[group[-1] for group in groups]] = False
    column = np.cumsum(is_free) - 1
    followers = np.flatnonzero(is_free[leader])
    rows = np.concatenate([followers, *(np.full(len(g) - 1, g[-1]) for g in groups)])
    columns = np.concatenate([column[leader[followers]], *(column[g[:-1]] for g in groups)])
    values = np.where(np.arange(len(rows)) < len(followers), 1.0, -1.0)
    basis = sparse.csr_array((values, (rows, columns)), (count, int(is_free.sum())))
    return Constraints(basis, np.flatnonzero(is_free))


def membership(group: Ints, count: int) -> Sparse:
    """The columns of additive terms, such as station terms. A negative group has no term."""
    rows = np.flatnonzero(group >= 0)
    return sparse.csr_array((np.ones(len(rows)), (rows, group[rows])), (len(group), count))
