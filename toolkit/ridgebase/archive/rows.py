"""Reading and writing the rows of versioned tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sa

from ridgebase.archive.changes import Delta, matching
from ridgebase.archive.database import insert_rows, select_rows, tuples_of
from ridgebase.archive.keys import in_key_order
from ridgebase.archive.shapes import SHAPES, Shape
from ridgebase.archive.versions import Version
from ridgebase_schema import metadata
from ridgebase_schema.provenance import dataset
from ridgebase_schema.provenance import experiment as owners
from ridgebase_schema.provenance import version as versions

Where = Mapping[str, Sequence[object]]

_LONGEST_LIST = 500
_SAMPLE_ROWS = 2000
_SPAN = ("added_in", "retired_in")


def alive_in(shape: Shape, number: int) -> sa.ColumnElement[bool]:
    c = shape.table.c
    return sa.and_(c.added_in <= number, sa.or_(c.retired_in.is_(None), c.retired_in > number))


def _has_value(
    shape: Shape, name: str, values: Sequence[object], dataset_id: int
) -> sa.ColumnElement[bool]:
    field = shape.fields[name]
    column = shape.table.c[field.column]
    if field.names is None:
        return column.in_(values)
    names = metadata.tables[field.names]
    ids = sa.select(names.c.id).where(names.c.code.in_(values))
    if "experiment_id" in names.c:
        owner = sa.select(dataset.c.experiment_id).where(dataset.c.id == dataset_id)
        ids = ids.where(names.c.experiment_id == owner.scalar_subquery())
    return column.in_(ids)


def _wanted(shape: Shape, columns: Sequence[str] | None, where: Where | None) -> set[str]:
    return {*shape.key, *(where or ()), *(shape.fields if columns is None else columns)}


@cache
def _selection(table: str, wanted: frozenset[str]) -> sa.Select[Any]:
    shape = SHAPES[table]
    source: sa.FromClause = shape.table
    selected: list[sa.ColumnElement[Any]] = []
    for field in shape.fields.values():
        column = shape.table.c[field.column]
        if field.name in wanted and field.names is not None:
            names = metadata.tables[field.names].alias()
            source = source.outerjoin(names, names.c.id == column)
            selected.append(names.c.code.label(field.name))
        elif field.name in wanted:
            selected.append(column)
    selected += [shape.table.c[name] for name in _SPAN if name in wanted]
    return sa.select(*selected).select_from(source)


def select_versioned(
    connection: sa.Connection,
    shape: Shape,
    dataset_id: int,
    condition: sa.ColumnElement[bool],
    *,
    columns: Sequence[str] | None = None,
    where: Where | None = None,
) -> pa.Table:
    """Some rows of one dataset, with codes for ids, in key order.

    ``columns`` may include ``added_in`` and ``retired_in``. The key always comes too.
    """
    where = where or {}
    wanted = _wanted(shape, columns, where)
    short = {name: values for name, values in where.items() if len(values) <= _LONGEST_LIST}
    query = (
        _selection(shape.name, frozenset(wanted))
        .where(shape.table.c.dataset_id == dataset_id, condition)
        .where(*(_has_value(shape, name, values, dataset_id) for name, values in short.items()))
    )
    rows = select_rows(connection, query)
    if len(short) < len(where):
        rows = rows.filter(matching(rows, where))
    return in_key_order(rows, shape.key)


def read_version(
    connection: sa.Connection,
    shape: Shape,
    version: Version | None,
    *,
    columns: Sequence[str] | None = None,
    where: Where | None = None,
) -> pa.Table:
    """One table as it stands in a version; empty if there is no version."""
    if version is None:
        wanted = _wanted(shape, columns, where)
        types = [*shape.schema, *(pa.field(name, pa.int64()) for name in _SPAN)]
        return pa.schema([field for field in types if field.name in wanted]).empty_table()
    alive = alive_in(shape, version.number)
    if where:
        return select_versioned(
            connection, shape, version.dataset_id, alive, columns=columns, where=where
        )
    query = _selection(shape.name, frozenset(_wanted(shape, columns, None)))
    rows = _select_many(
        connection, shape, query, shape.table.c.dataset_id == version.dataset_id, alive
    )
    return in_key_order(rows, shape.key)


def _select_many(
    connection: sa.Connection, shape: Shape, query: sa.Select[Any], *where: sa.ColumnElement[bool]
) -> pa.Table:
    """``select_rows``, without fetching row by row the columns that hold one value throughout.

    Most columns of a large table do, and the driver's cost is by the cell. The rows must be ones
    that no writer can change between statements.
    """
    query = query.where(*where)
    sample = select_rows(connection, query.limit(_SAMPLE_ROWS))
    if sample.num_rows < _SAMPLE_ROWS:
        return sample
    columns = query.selected_columns
    even = [n for n in sample.column_names if n in shape.table.c and len(sample[n].unique()) == 1]
    differs = {name: columns[name].is_distinct_from(sample[name][0].as_py()) for name in even}
    # Each pass stops at the first row that differs, and gives up the columns in which it does.
    while differs:
        odd = sa.select(*differs.values()).where(*where, sa.or_(*differs.values()))
        if (row := connection.execute(odd.limit(1)).first()) is None:
            break
        differs = {
            name: test for (name, test), n in zip(differs.items(), row, strict=True) if not n
        }
    varying = [column for name, column in columns.items() if name not in differs]
    rows = select_rows(connection, query.with_only_columns(*varying))
    return pa.table(
        {
            name: pa.repeat(sample[name][0], rows.num_rows) if name in differs else rows[name]
            for name in sample.column_names
        }
    )


def rows_added_by(
    connection: sa.Connection, shape: Shape, version: Version, numbers: Sequence[int]
) -> pa.Table:
    """The rows of a version that certain versions added."""
    theirs = sa.and_(alive_in(shape, version.number), shape.table.c.added_in.in_(numbers))
    return select_versioned(connection, shape, version.dataset_id, theirs)


def first_references(
    connection: sa.Connection, shape: Shape, experiment: str, skip: str
) -> pa.Table:
    """The reference times stored for an experiment's sources under any name, oldest first.

    Rows whose ``located_by`` is ``skip`` do not count.
    """
    c, names = shape.table.c, metadata.tables["source"]
    made = sa.and_(versions.c.dataset_id == c.dataset_id, versions.c.number == c.added_in)
    stored = (
        shape.table.join(names)
        .join(versions, made)
        .join(owners, owners.c.id == names.c.experiment_id)
    )
    query = sa.select(names.c.code, c.reference_time_ns).select_from(stored)
    timed = query.where(
        owners.c.code == experiment, c.located_by != skip, c.reference_time_ns.is_not(None)
    )
    return select_rows(connection, timed.order_by(versions.c.run_id))


def rows_once_added_by(
    connection: sa.Connection, shape: Shape, version: Version, numbers: Sequence[int]
) -> pa.Table:
    """The keys of the rows that certain versions added, whatever has become of them since."""
    theirs = shape.table.c.added_in.in_(numbers)
    return select_versioned(connection, shape, version.dataset_id, theirs, columns=())


def live_counts(connection: sa.Connection, shape: Shape, version: Version) -> dict[int, int]:
    """How many of a version's rows each version added."""
    c = shape.table.c
    query = sa.select(c.added_in, sa.func.count()).group_by(c.added_in)
    alive = query.where(c.dataset_id == version.dataset_id, alive_in(shape, version.number))
    return {row[0]: row[1] for row in connection.execute(alive)}


def read_delta(connection: sa.Connection, shape: Shape, version: Version) -> Delta:
    """What a version added to a table, and what it retired."""
    c, number = shape.table.c, version.number
    return Delta(
        added=select_versioned(connection, shape, version.dataset_id, c.added_in == number),
        retired=select_versioned(connection, shape, version.dataset_id, c.retired_in == number),
    )


def _ids(
    connection: sa.Connection, table: str, experiment_id: int, codes: pa.ChunkedArray
) -> pa.ChunkedArray:
    """The id of each code, adding the codes that are new."""
    if codes.null_count == len(codes):
        return pa.nulls(len(codes), pa.int64())
    names = metadata.tables[table]
    scope = {"experiment_id": experiment_id} if "experiment_id" in names.c else {}
    query = sa.select(names.c.id, names.c.code).filter_by(**scope)
    known = select_rows(connection, query)
    distinct = codes.unique().drop_null()
    new = pa.table({"code": distinct.filter(pc.invert(pc.is_in(distinct, known["code"])))})
    if new.num_rows:
        insert_rows(connection, names, _with_constants(in_key_order(new, ["code"]), **scope))
        known = select_rows(connection, query)
    return known["id"].take(pc.index_in(codes, known["code"]))


def _with_constants(rows: pa.Table, **constants: int) -> pa.Table:
    for name, value in constants.items():
        rows = rows.append_column(name, pa.repeat(value, rows.num_rows))
    return rows


def write_delta(
    connection: sa.Connection,
    shape: Shape,
    delta: Delta,
    *,
    experiment_id: int,
    dataset_id: int,
    number: int,
) -> None:
    def stored(rows: pa.Table, names: Sequence[str]) -> pa.Table:
        fields = [shape.fields[name] for name in names]
        return pa.table(
            {
                field.column: _ids(connection, field.names, experiment_id, rows[field.name])
                if field.names
                else rows[field.name]
                for field in fields
            }
        )

    if delta.retired.num_rows:
        keys = stored(delta.retired, shape.key)
        mark = "?" if connection.dialect.name == "sqlite" else "%s"
        statement = (
            f'UPDATE "{shape.name}" SET retired_in = {number} '
            f"WHERE dataset_id = {dataset_id} AND retired_in IS NULL"
        ) + "".join(f' AND "{name}" = {mark}' for name in keys.column_names)
        cursor = connection.connection.cursor()
        for batch in tuples_of(keys) if shape.key else [iter([()])]:
            cursor.executemany(statement, list(batch))
    if delta.added.num_rows:
        rows = stored(delta.added, list(shape.fields))
        rows = _with_constants(rows, dataset_id=dataset_id, added_in=number)
        insert_rows(connection, shape.table, rows)
