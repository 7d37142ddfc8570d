"""What a run wants to write, and the rows that this adds to and retires from a version."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ridgebase.archive.keys import in_key_order, match, same_values
from ridgebase.archive.shapes import Shape


@dataclass(frozen=True)
class Merge:
    """Add these rows, in place of any with the same key."""

    rows: pa.Table


@dataclass(frozen=True)
class Withdraw:
    """Remove the rows that match one of these on all their columns."""

    rows: pa.Table


@dataclass(frozen=True)
class Clear:
    """Remove the rows whose columns have these values; with none given, every row."""

    where: Mapping[str, Sequence[object]]


Change = Merge | Withdraw | Clear


@dataclass(frozen=True)
class Delta:
    """The rows a version adds to one table, and those it retires. Both are in key order."""

    added: pa.Table
    retired: pa.Table

    def changes(self, shape: Shape) -> list[Change]:
        if not self.retired.num_rows:
            return [Merge(self.added)]
        removal = Withdraw(self.retired.select(shape.key)) if shape.key else Clear({})
        return [removal, Merge(self.added)]


def matching(rows: pa.Table, where: Mapping[str, Sequence[object]]) -> pa.Array:
    mask = pa.array(np.ones(rows.num_rows, dtype=np.bool_))
    for name, values in where.items():
        mask = pc.and_(mask, pc.is_in(rows[name], pa.array(values, rows[name].type)))
    return mask


def apply_changes(rows: pa.Table, changes: Iterable[Change], shape: Shape) -> pa.Table:
    """The table that results, in key order."""
    for change in changes:
        if isinstance(change, Clear):
            rows = rows.filter(pc.invert(matching(rows, change.where)))
        elif isinstance(change, Withdraw):
            rows = rows.filter(match(rows, change.rows, change.rows.column_names) < 0)
        elif (kept := rows.filter(match(rows, change.rows, shape.key) < 0)).num_rows:
            rows = in_key_order(pa.concat_tables([kept, change.rows]), shape.key)
        else:
            rows = change.rows
    return rows


def untouched(rows: pa.Table, changes: Iterable[Change], shape: Shape) -> pa.Table:
    """The rows that the changes neither remove nor write again."""
    for change in changes:
        if isinstance(change, Merge):
            rows = rows.filter(match(rows, change.rows, shape.key) < 0)
        else:
            rows = apply_changes(rows, [change], shape)
    return rows


def scope_of(changes: Iterable[Change], shape: Shape) -> dict[str, Sequence[object]]:
    """A filter on the leading key columns that covers every row the changes can touch."""
    scope: dict[str, Sequence[object]] = {}
    for name in shape.key[:2]:
        values: set[object] = set()
        for change in changes:
            if isinstance(change, Clear) and name in change.where:
                values.update(change.where[name])
            elif not isinstance(change, Clear) and name in change.rows.column_names:
                values.update(change.rows[name].unique().to_pylist())
            else:
                return scope
        scope[name] = list(values)
    return scope


def difference(
    before: pa.Table, after: pa.Table, shape: Shape, renewed: pa.Table | None = None
) -> Delta:
    """The least that turns one table into another, storing the ``renewed`` rows afresh."""
    position = match(after, before, shape.key)
    paired = np.flatnonzero(position >= 0)
    if not len(paired):
        return Delta(added=after, retired=before)
    old, new = before.take(position[paired]), after.take(paired)
    same = np.logical_and.reduce([same_values(old[name], new[name]) for name in shape.fields])
    if renewed is not None:
        same &= match(old, renewed, shape.key) < 0
    added, retired = np.ones(after.num_rows, np.bool_), np.ones(before.num_rows, np.bool_)
    added[paired[same]] = False
    retired[position[paired[same]]] = False
    return Delta(added=after.filter(added), retired=before.filter(retired))


def _column_bytes(column: pa.ChunkedArray) -> Iterable[bytes | memoryview]:
    yield np.packbits(column.is_valid().to_numpy(zero_copy_only=False)).tobytes()
    values = column.drop_null().combine_chunks()
    if pa.types.is_string(values.type):
        _, offsets, text = values.buffers()
        ends = np.frombuffer(offsets, np.int32)[values.offset : values.offset + len(values) + 1]
        yield np.diff(ends).astype("<i4").tobytes()
        yield memoryview(text or b"")[ends[0] : ends[-1]]
    else:
        kind = "<f8" if pa.types.is_floating(values.type) else "<i8"
        yield values.to_numpy(zero_copy_only=False).astype(kind).tobytes()


def digest_of(previous: str, deltas: Iterable[tuple[Shape, Delta]]) -> str:
    """A version's digest, which depends on its contents and not on the archive that holds it.

    Empty tables and all-null columns do not count, so a migration that adds either keeps
    every digest valid.
    """
    digest = hashlib.sha256(previous.encode())
    for shape, delta in sorted(deltas, key=lambda pair: pair[0].name):
        parts = (("+", delta.added, shape.fields), ("-", delta.retired, shape.key))
        for sign, rows, names in parts:
            if rows.num_rows:
                digest.update(f"\n{sign}{shape.name} {rows.num_rows}".encode())
            for name in sorted(names):
                if rows[name].null_count < rows.num_rows:
                    digest.update(f"\n{name}\n".encode())
                    for chunk in _column_bytes(rows[name]):
                        digest.update(chunk)
    return digest.hexdigest()
