"""Saying how two tables, or two array files, differ."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ridgebase.archive.keys import match, same_values
from ridgebase.archive.objects import Objects
from ridgebase.archive.shapes import Shape

_DEGREES_IN_A_KM = 0.01
_INCIDENTAL = {"modified_ns"}


@dataclass
class Comparison:
    """``differences`` lie beyond the tolerance; ``exact`` means that not even a bit differs."""

    exact: bool = True
    differences: list[str] = field(default_factory=list)

    def differ(self, text: str) -> None:
        self.exact = False
        self.differences.append(text)


def key_text(rows: pa.Table, shape: Shape, row: int) -> str:
    parts = [f"{name} {rows[name][row]}" for name in shape.key if rows[name][row].as_py() != ""]
    return ", ".join(parts) or "its row"


def _beyond(stored: NDArray[Any], new: NDArray[Any], name: str, tolerance: float) -> NDArray[Any]:
    if stored.dtype.kind not in "fc" or new.dtype.kind not in "fc":
        return np.asarray(stored != new)
    scale = np.max(np.abs(stored), where=np.isfinite(stored), initial=0.0)
    if name.endswith(("latitude", "longitude")):
        scale = _DEGREES_IN_A_KM
    return np.asarray(~np.isclose(stored, new, rtol=0, atol=tolerance * scale, equal_nan=True))


def _leaves(column: pa.ChunkedArray) -> NDArray[Any]:
    values = column.combine_chunks()
    while pa.types.is_nested(values.type) and not pa.types.is_struct(values.type):
        values = values.flatten()
    if not pa.types.is_floating(values.type) and values.null_count:
        return np.array(values.to_pylist(), dtype=object)
    return np.asarray(values.to_numpy(zero_copy_only=False))


def object_arrays(objects: Objects, name: str) -> dict[str, NDArray[Any]] | None:
    """The arrays in a Parquet or NetCDF object."""
    if name.endswith(".nc"):
        grid = objects.grid(name)
        arrays = {str(key): np.asarray(item.values) for key, item in grid.variables.items()}
        return arrays | {f"attribute {key}": np.asarray(item) for key, item in grid.attrs.items()}
    if name.endswith(".parquet"):
        table = objects.arrow(name)
        return {key: _leaves(table[key]) for key in table.column_names}
    return None


def _object_differences(objects: Objects, stored: str, new: str, tolerance: float) -> Iterator[str]:
    before, after = object_arrays(objects, stored), object_arrays(objects, new)
    if before is None or after is None or before.keys() != after.keys():
        yield "the files differ"
        return
    for name, values in before.items():
        if values.shape != after[name].shape:
            yield f"{name} has shape {values.shape}, and now {after[name].shape}"
        elif count := np.count_nonzero(_beyond(values, after[name], name, tolerance)):
            yield f"{count:,} of {values.size:,} values of {name} differ"


def compare_tables(
    stored: pa.Table,
    new: pa.Table,
    shape: Shape,
    objects: Objects,
    tolerance: float,
    into: Comparison,
) -> None:
    position = match(new, stored, shape.key)
    for rows, unmatched, problem in (
        (new, position < 0, "recomputed but not stored"),
        (stored, match(stored, new, shape.key) < 0, "stored but not recomputed"),
    ):
        if len(odd := np.flatnonzero(unmatched)):
            first = key_text(rows, shape, int(odd[0]))
            into.differ(f"{shape.view}: {len(odd):,} rows are {problem}, such as {first}")
    stored, new = stored.take(position[position >= 0]), new.filter(position >= 0)
    for name, column in shape.fields.items():
        rows = np.flatnonzero(~same_values(stored[name], new[name]))
        if not len(rows) or name in _INCIDENTAL:
            continue
        into.exact = False
        if column.type == "real":
            values = [table[name].to_numpy() for table in (stored, new)]
            rows = np.flatnonzero(_beyond(values[0], values[1], name, tolerance))
        if column.type == "object":
            pairs = {
                (stored[name][row].as_py(), new[name][row].as_py()): row for row in rows.tolist()
            }
            for (old, fresh), row in pairs.items():
                found = _object_differences(objects, old or "", fresh or "", tolerance)
                if problem := "; ".join(found):
                    into.differ(f"{shape.view} at {key_text(new, shape, row)}: {problem}")
                    break
        elif len(rows):
            row = int(rows[0])
            into.differ(
                f"{shape.view}.{name} differs in {len(rows):,} rows; at "
                f"{key_text(new, shape, row)} it is stored as {stored[name][row].as_py()!r} and "
                f"recomputed as {new[name][row].as_py()!r}"
            )
