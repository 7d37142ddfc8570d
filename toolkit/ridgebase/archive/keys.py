"""Ordering and matching rows by their keys."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Indices = NDArray[np.int64]

_MANY_ROWS = 2000


def _ranks(values: pa.ChunkedArray) -> tuple[Indices, int]:
    """Each value's rank among the distinct ones. Codes that are numbers sort as numbers."""
    encoded = values.combine_chunks().dictionary_encode()
    distinct = encoded.dictionary
    order = {"value": distinct}
    if pa.types.is_string(distinct.type):
        padded = pc.utf8_lpad(distinct, 24, "0")
        order = {"padded": pc.if_else(pc.utf8_is_digit(distinct), padded, distinct), **order}
    sorting = pc.sort_indices(pa.table(order), sort_keys=[(name, "ascending") for name in order])
    rank = np.empty(len(distinct), dtype=np.int64)
    rank[sorting.to_numpy()] = np.arange(len(distinct))
    return rank[encoded.indices.to_numpy()], len(distinct)


def key_codes(rows: pa.Table, key: Sequence[str]) -> Indices:
    """One integer per row, equal where keys are equal and ordered as the keys are."""
    codes, span = np.zeros(rows.num_rows, dtype=np.int64), 1
    if rows.num_rows < 2:
        return codes
    for name in key:
        rank, size = _ranks(rows[name])
        if span * size >= 2**62:
            distinct, codes = np.unique(codes, return_inverse=True)
            span = len(distinct)
        codes, span = codes * size + rank, span * size
    return codes


def taken(rows: pa.Table, positions: Indices) -> pa.Table:
    """The rows at distinct positions, without reordering the columns that hold one value."""

    def is_uniform(column: pa.ChunkedArray) -> bool:
        if column.null_count:
            return bool(column.null_count == len(column))
        return all(
            pc.all(pc.equal(part, column[0])).as_py() for part in (column[:_MANY_ROWS], column)
        )

    if len(positions) < _MANY_ROWS:
        return rows.take(positions)
    count = len(positions)
    columns = [each[:count] if is_uniform(each) else each.take(positions) for each in rows.columns]
    return pa.table(columns, schema=rows.schema)


def in_key_order(rows: pa.Table, key: Sequence[str]) -> pa.Table:
    """The canonical order, which is the same in every archive and on every database."""
    codes = key_codes(rows, key)
    return (
        rows if np.all(codes[1:] >= codes[:-1]) else taken(rows, np.argsort(codes, kind="stable"))
    )


def match(rows: pa.Table, among: pa.Table, key: Sequence[str]) -> Indices:
    """For each row, the position of a row with the same key in ``among``, or -1."""
    if not rows.num_rows or not among.num_rows:
        return np.full(rows.num_rows, -1, dtype=np.int64)
    if not key:
        return np.zeros(rows.num_rows, dtype=np.int64)
    codes = key_codes(pa.concat_tables([rows.select(key), among.select(key)]), key)
    wanted, held = codes[: rows.num_rows], codes[rows.num_rows :]
    order = np.argsort(held, kind="stable")
    nearest = order[np.searchsorted(held[order], wanted).clip(max=len(held) - 1)]
    return np.where(held[nearest] == wanted, nearest, -1)


def same_values(left: pa.ChunkedArray, right: pa.ChunkedArray) -> NDArray[np.bool_]:
    """Element by element equality, in which two nulls are equal."""
    both_null = pc.and_(left.is_null(), right.is_null())
    same = pc.or_(pc.equal(left, right).fill_null(False), both_null)
    return np.asarray(same.to_numpy(zero_copy_only=False), dtype=np.bool_)
