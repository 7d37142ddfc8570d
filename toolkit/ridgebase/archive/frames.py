"""Frames into checked rows, and rows back into frames."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ridgebase.archive.keys import Indices, key_codes, same_values, taken
from ridgebase.archive.shapes import Field, Shape
from ridgebase.errors import InputError

ORIGIN_COLUMNS = ("from_file", "line_number")
"""Columns that say where a row came from. They shape error messages and are not stored."""


def origin_of(frame: pd.DataFrame, row: int) -> str | None:
    """``shots.txt line 212`` for the row at this position, if the frame knows."""
    if "from_file" not in frame:
        return None
    line: Any = frame["line_number"].iloc[row] if "line_number" in frame else None
    return f"{frame['from_file'].iloc[row]}" + ("" if pd.isna(line) else f" line {int(line)}")


def row_error(frame: pd.DataFrame, row: int, problem: str, table: str = "") -> InputError:
    """An error that names the file and line of a row, or else its position."""
    return InputError(f"{origin_of(frame, row) or f'{table} row {row + 1}'.strip()}: {problem}")


def _first(mask: pa.Array) -> int:
    return int(pc.index(mask, True).as_py())


def _typed(values: pd.Series, field: Field) -> pa.Array:
    if field.type == "instant" and values.dtype.kind == "f" and values.notna().any():
        raise TypeError("nanoseconds held as floats lose digits; use int64 or Int64")
    if values.dtype.kind == "M":
        values = values.dt.as_unit("ns")
    array = pa.array(values, from_pandas=True)
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if array.null_count == len(array):
        return pa.nulls(len(array), field.arrow_type)
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    return array.cast(field.arrow_type)


def _range_problem(field: Field) -> str:
    if field.low is not None and field.high is not None:
        hint = " Are latitude and longitude swapped?" if "latitude" in field.name else ""
        return f"is outside {field.low:g}..{field.high:g}.{hint or ' Check its units and sign.'}"
    return f"must be above {field.above:g}." if field.above is not None else "cannot be negative."


def _column(frame: pd.DataFrame, shape: Shape, field: Field) -> pa.Array:
    def refuse(bad: pa.Array, problem: str) -> None:
        if (row := _first(bad)) >= 0:
            value = "" if not array[row].is_valid else f" {array[row].as_py()!r}"
            raise row_error(frame, row, f"{field.name}{value} {problem}", shape.name)

    array = pa.nulls(len(frame), field.arrow_type)
    if field.name in frame:
        try:
            array = _typed(frame[field.name], field)
        except (pa.ArrowException, TypeError, OverflowError) as error:
            raise InputError(f"{shape.name}: column {field.name} is unusable: {error}") from None
    if field.type == "real":
        array = pc.add(pc.if_else(pc.is_nan(array), None, array), 0.0)  # the sum clears -0.0
        if field.nullable and "from_file" not in frame:
            array = pc.if_else(pc.is_inf(array), None, array)
        refuse(pc.is_inf(array), "is not a finite number.")
    if field.default is not None:
        array = array.fill_null(field.default)
    if not field.nullable:
        refuse(array.is_null(), "is missing.")
    if array.null_count == len(array):
        return array
    limits = ((field.low, pc.less), (field.high, pc.greater), (field.above, pc.less_equal))
    for limit, beyond in limits:
        if limit is not None:
            refuse(beyond(array, limit), _range_problem(field))
    if field.choices:
        known = pc.or_(pc.is_in(array, pa.array(field.choices)), array.is_null())
        refuse(pc.invert(known), f"must be one of: {', '.join(field.choices)}.")
    if field.type == "name":
        refuse(pc.equal(array, ""), "is empty.")
    if field.type in ("name", "text") and "\0" in "".join(array.unique().drop_null().to_pylist()):
        refuse(pc.match_substring(array, "\0"), "holds a NUL character.")
    return array


def to_keys(frame: pd.DataFrame, shape: Shape, names: Iterable[str]) -> pa.Table:
    """Some columns of a frame, typed and checked."""
    return pa.table({name: _column(frame, shape, shape.fields[name]) for name in names})


def to_rows(frame: pd.DataFrame, shape: Shape) -> pa.Table:
    """A frame as rows of a table in key order, or an error that names the first bad row.

    Absent columns are null or take their default. A row repeated exactly is kept once.
    """
    if unknown := [name for name in frame if name not in (*shape.fields, *ORIGIN_COLUMNS)]:
        raise InputError(
            f"{shape.name} has no column {', '.join(map(str, unknown))}. "
            f"Its columns are: {', '.join(shape.fields)}."
        )
    rows = to_keys(frame, shape, shape.fields)
    codes = key_codes(rows, shape.key)
    order = np.argsort(codes, kind="stable")
    repeats = np.flatnonzero(np.diff(codes[order]) == 0)
    if len(repeats):
        _refuse_conflicts(frame, shape, rows, order[repeats], order[repeats + 1])
    return taken(rows, np.delete(order, repeats + 1))


def _refuse_conflicts(
    frame: pd.DataFrame, shape: Shape, rows: pa.Table, first: Indices, second: Indices
) -> None:
    for name in shape.fields:
        differs = np.flatnonzero(~same_values(rows[name].take(first), rows[name].take(second)))
        if len(differs):
            earlier, later = int(first[differs[0]]), int(second[differs[0]])
            key = ", ".join(f"{k} {rows[k][later]}" for k in shape.key if rows[k][later].as_py())
            other = origin_of(frame, earlier) or f"row {earlier + 1}"
            problem = f"{key or shape.name} is also at {other}, with another {name}. Keep one."
            raise row_error(frame, later, problem, shape.name)


def to_frame(rows: pa.Table, shape: Shape) -> pd.DataFrame:
    """Rows as pandas. Nullable integers and flags use Int64 and boolean, so times stay exact."""

    def column(name: str) -> Any:
        field, values = shape.fields.get(name), rows[name]
        if pa.types.is_string(values.type):
            return pd.StringDtype(na_value=np.nan).__from_arrow__(values)
        if field and field.nullable and field.type in ("integer", "instant", "flag"):
            dtype = pd.BooleanDtype() if field.type == "flag" else pd.Int64Dtype()
            return dtype.__from_arrow__(values)
        return values.to_numpy()

    return pd.DataFrame({name: column(name) for name in rows.column_names})
