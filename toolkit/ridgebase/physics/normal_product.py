"""Compiled passes over a large sparse kernel, which never form its normal matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgebase.physics.arrays import Floats, compiled

_Numbers = NDArray[Any]


@compiled(fastmath=True)
def normal_vector(
    starts: _Numbers, columns: _Numbers, values: _Numbers, weight: Floats, vector: Floats
) -> Floats:
    """Gᵀ diag(weight) G times a vector, reading the compressed rows of G once."""
    result = np.zeros_like(vector)
    for row in range(len(weight)):
        if weight[row] == 0:
            continue
        where = columns[starts[row] : starts[row + 1]]
        what = values[starts[row] : starts[row + 1]]
        total = 0.0
        for entry in range(len(where)):
            total += what[entry] * vector[np.uint32(where[entry])]
        total *= weight[row]
        for entry in range(len(where)):
            result[np.uint32(where[entry])] += what[entry] * total
    return result


@compiled(fastmath=True)
def normal_block(
    starts: _Numbers, columns: _Numbers, values: _Numbers, weight: Floats, block: _Numbers
) -> _Numbers:
    """`normal_vector` for each column of a block, in the block's precision."""
    result = np.zeros_like(block)
    total = np.empty_like(block[0])
    width = len(total)
    for row in range(len(weight)):
        if weight[row] == 0:
            continue
        total[:] = 0
        for entry in range(starts[row], starts[row + 1]):
            node, value = np.uint32(columns[entry]), values[entry]
            for each in range(width):
                total[each] += value * block[node, each]
        for each in range(width):
            total[each] *= weight[row]
        for entry in range(starts[row], starts[row + 1]):
            node, value = np.uint32(columns[entry]), values[entry]
            for each in range(width):
                result[node, each] += value * total[each]
    return result


def times(kernel: Any, vector: Floats) -> Floats:
    """``kernel @ vector``, without SciPy's copy of a single-precision kernel."""
    if kernel.dtype != np.float32 or kernel.format != "csr":
        return np.asarray(kernel @ vector)
    return _forward(kernel.indptr, kernel.indices, kernel.data, np.ascontiguousarray(vector))


def transposed_times(kernel: Any, data: Floats) -> Floats:
    """``kernel.T @ data``, for a vector or a block, likewise."""
    if kernel.dtype != np.float32 or kernel.format != "csr":
        return np.asarray(kernel.T @ data)
    block = np.ascontiguousarray(data.reshape(len(data), -1))
    result = _backward(kernel.indptr, kernel.indices, kernel.data, block, kernel.shape[1])
    return result.reshape(-1, *data.shape[1:])


@compiled(fastmath=True)
def _forward(starts: _Numbers, columns: _Numbers, values: _Numbers, vector: Floats) -> Floats:
    result = np.empty(len(starts) - 1)
    for row in range(len(result)):
        total = 0.0
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            total += values[entry] * vector[np.uint32(columns[entry])]
        result[row] = total
    return result


@compiled(fastmath=True)
def _backward(
    starts: _Numbers, columns: _Numbers, values: _Numbers, block: Floats, count: int
) -> Floats:
    result = np.zeros((count, block.shape[1]))
    for row in range(len(block)):
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            node, value = np.uint32(columns[entry]), values[entry]
            for each in range(block.shape[1]):
                result[node, each] += value * block[row, each]
    return result


@compiled()
def normal_diagonal(
    starts: _Numbers, columns: _Numbers, values: _Numbers, weight: Floats, count: int
) -> Floats:
    """The diagonal of Gᵀ diag(weight) G."""
    result = np.zeros(count)
    for row in range(len(weight)):
        for entry in range(starts[row], starts[row + 1]):
            result[columns[entry]] += weight[row] * values[entry] ** 2
    return result


@compiled(fastmath=True)
def projected_normal(
    starts: _Numbers,
    columns: _Numbers,
    values: _Numbers,
    weight: Floats,
    map_starts: _Numbers,
    map_columns: _Numbers,
    map_values: Floats,
    count: int,
) -> Floats:
    """The dense matrix (G Z)ᵀ diag(weight) (G Z), for a sparse Z with ``count`` columns."""
    result = np.zeros((count, count))
    sums = np.zeros(count)
    seen_in = np.full(count, -1)
    touched = np.empty(count, np.uint32)
    for row in range(len(weight)):
        if weight[row] == 0:
            continue
        size = 0
        for entry in range(starts[row], starts[row + 1]):
            node = columns[entry]
            for link in range(map_starts[node], map_starts[node + 1]):
                target = np.uint32(map_columns[link])
                if seen_in[target] != row:
                    seen_in[target], sums[target], touched[size] = row, 0.0, target
                    size += 1
                sums[target] += values[entry] * map_values[link]
        for first in range(size):
            line, factor = result[touched[first]], weight[row] * sums[touched[first]]
            line[touched[first]] += 0.5 * factor * sums[touched[first]]
            for second in range(first):
                line[touched[second]] += factor * sums[touched[second]]
    return result + result.T
