"""The result of a query as a table, CSV, JSON or Parquet."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from ridgebase.archive.files import written_whole
from ridgebase.archive.queries import explained
from ridgebase.archive.store import Location, Store
from ridgebase.errors import InputError

_TABLE_ROWS = 1000
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def _values(column: pa.Array) -> list[Any]:
    if pa.types.is_timestamp(column.type):
        text = pc.strftime(column.cast(pa.timestamp(column.type.unit)), "%Y-%m-%dT%H:%M:%S")
        trimmed = pc.replace_substring_regex(text, r"(\.\d*[1-9])0*$|\.0*$", r"\1")
        return [each and each + "Z" for each in trimmed.to_pylist()]
    values: list[Any] = column.to_pylist()
    if pa.types.is_decimal(column.type):
        return [None if v is None else float(v) if column.type.scale else int(v) for v in values]
    return values


def _rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    for batch in table.to_batches(50_000):
        yield from zip(*map(_values, batch.columns), strict=True)


def _csv_cell(value: Any) -> Any:
    """An apostrophe keeps text from being run as a formula; ``ingest`` takes it off again."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.9g}" if abs(value) >= 1 else f"{value:.6g}"
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def table_text(table: pa.Table) -> str:
    """Aligned columns, cut after the first thousand rows."""
    cells = [list(map(_shown, row)) for row in _rows(table.slice(0, _TABLE_ROWS))]
    widths = [max(map(len, column)) for column in zip(table.column_names, *cells, strict=True)]
    numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    sides = [">" if any(test(kind) for test in numeric) else "<" for kind in table.schema.types]
    lines = [
        "  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip()
        for row in [table.column_names, ["-" * width for width in widths], *cells]
    ]
    if table.num_rows > _TABLE_ROWS:
        lines.append(f"({_TABLE_ROWS:,} of {table.num_rows:,} rows; --format csv gives them all)")
    return "\n".join(lines) + "\n"


def write_result(result: duckdb.DuckDBPyRelation, sink: IO[bytes], format: str) -> None:
    with explained():
        table = result.to_arrow_table()
    if format == "parquet":
        import pyarrow.parquet as pq

        pq.write_table(table, sink)
        return
    text = io.TextIOWrapper(sink, encoding="utf-8", newline="")
    if format == "csv":
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_csv_cell, table.column_names))
        writer.writerows(map(_csv_cell, row) for row in _rows(table))
    elif format == "json":
        text.write("[")
        for position, row in enumerate(_rows(table)):
            finite = (None if isinstance(v, float) and not math.isfinite(v) else v for v in row)
            record = dict(zip(table.column_names, finite, strict=True))
            text.write((",\n" if position else "\n") + json.dumps(record, default=str))
        text.write("\n]\n")
    else:
        text.write(table_text(table))
    text.detach()


def save_result(
    result: duckdb.DuckDBPyRelation, path: Location, store: Store, format: str | None = None
) -> None:
    format = format or {"txt": "table"}.get(suffix := Path(path).suffix[1:].lower(), suffix)
    if format not in ("table", "csv", "json", "parquet"):
        raise InputError(f"End the name {path} with .csv, .json or .parquet, or give --format.")
    with written_whole(path, store) as partial, partial.open("wb") as file:
        write_result(result, file, format)
