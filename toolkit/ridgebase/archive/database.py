"""The record: one engine factory, transactions, and bulk rows, on SQLite or PostgreSQL."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from ridgebase.errors import ArchiveError

_LOCK_WAIT_S = 900
_WRITE_LOCK = 0x52494447
_BATCH_ROWS = 50_000
_FETCH_ROWS = 4096  # few enough for their Python objects to stay in the processor's cache


def is_server(location: str) -> bool:
    return re.match(r"postgres(ql)?(\+\w+)?://", location) is not None


def without_password(text: str) -> str:
    """Any text with the passwords in its database URLs starred out."""
    text = re.sub(r"(://[^:/\s]*:)\S*@", r"\1***@", text)
    return re.sub(r"(?i)(password=)[^&\s]*", r"\1***", text)


def _sqlite_engine(path: Path, mode: str) -> sa.Engine:
    # The rollback journal is kept: WAL is unsafe on network file systems.
    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(
            f"{path.as_uri()}?mode={mode}",
            uri=True,
            timeout=_LOCK_WAIT_S,
            isolation_level=None,
            check_same_thread=False,
        )
        connection.execute("PRAGMA trusted_schema = OFF")
        connection.execute("PRAGMA cache_size = -65536")
        return connection

    if sqlite3.sqlite_version_info < (3, 37):
        raise ArchiveError(
            f"Ridgebase needs SQLite 3.37 or later, and this Python has {sqlite3.sqlite_version}. "
            "Use a newer Python build."
        )
    return sa.create_engine("sqlite://", creator=connect, poolclass=sa.QueuePool, max_overflow=-1)


def _server_engine(url: str) -> sa.Engine:
    try:
        address = sa.make_url(url).set(drivername="postgresql+psycopg")
        if "@" in (address.host or ""):
            raise ValueError
        return sa.create_engine(address, pool_pre_ping=True, max_overflow=-1)
    except ImportError:
        raise ArchiveError("PostgreSQL needs psycopg: install the `postgres` extra.") from None
    except (ValueError, sa.exc.ArgumentError):
        raise ArchiveError(
            f"{without_password(url)} is not a valid URL. Percent-encode any @, : or / in the "
            "password, or put it in PGPASSWORD."
        ) from None


class Database:
    """Connections to one record. Only Python's own ``sqlite3`` ever opens an SQLite file."""

    def __init__(self, location: Path | str, *, mode: str = "rw") -> None:
        self.read_only = mode == "ro"
        self.label = without_password(str(location))
        self.on_server = isinstance(location, str)
        self.engine = (
            _server_engine(location)
            if isinstance(location, str)
            else _sqlite_engine(location, mode)
        )

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A connection that holds no lock between statements; versions never change."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except (sa.exc.DBAPIError, self.engine.dialect.loaded_dbapi.Error) as error:
            raise self._explained(getattr(error, "orig", error)) from None

    @contextmanager
    def writing(self, *, foreign_keys: bool = True) -> Iterator[sa.Connection]:
        """One transaction under the archive's single write lock."""
        if self.read_only:
            raise ArchiveError(f"{self.label} is open read-only. Copy it with `ridgebase backup`.")
        with self.reading() as connection:
            if self.on_server:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            else:
                connection.exec_driver_sql(f"PRAGMA foreign_keys = {int(foreign_keys)}")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """A connection that sees one state of the whole record. On SQLite, writers wait."""
        with self.reading() as connection:
            repeatable = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            connection.exec_driver_sql(repeatable if self.on_server else "BEGIN")
            yield connection

    def _explained(self, error: BaseException) -> ArchiveError:
        cause = without_password(str(error).strip().splitlines()[0])
        remedies = {
            "disk is full|No space|disk I/O": "Free some space and try again; nothing was stored.",
            "malformed|not a database": "The record is damaged: restore it from a backup.",
            "readonly|read-only|permission denied": "You cannot write to this archive.",
            "locked": "Another process has held the archive for a long time; try again later.",
            "connect": "Check the URL, the password, and that the server is running.",
        }
        remedy = next((text for sign, text in remedies.items() if re.search(sign, cause)), "")
        return ArchiveError(f"{self.label}: {cause}. {remedy}".strip())


def _python_values(column: pa.Array) -> Any:
    if column.null_count:
        return column.to_pylist()
    if pa.types.is_string(column.type):
        encoded = column.dictionary_encode()
        distinct = encoded.dictionary.to_numpy(zero_copy_only=False)
        if len(distinct) == 1:
            return repeat(distinct[0], len(column))
        return distinct[encoded.indices.to_numpy()].tolist()
    return column.to_numpy(zero_copy_only=False).tolist()


def tuples_of(rows: pa.Table) -> Iterator[Iterator[tuple[Any, ...]]]:
    """Rows as plain Python values, a batch at a time."""
    for batch in rows.to_batches(_BATCH_ROWS):
        yield zip(*map(_python_values, batch.columns), strict=True)


def insert_rows(connection: sa.Connection, table: sa.Table, rows: pa.Table) -> None:
    """Insert through the driver, by COPY on PostgreSQL and ``executemany`` on SQLite."""
    if not rows.num_rows:
        return
    rows = rows.select([n for n in rows.column_names if rows[n].null_count < rows.num_rows])
    target = f'"{table.name}" (' + ", ".join(f'"{name}"' for name in rows.column_names) + ")"
    cursor: Any = connection.connection.cursor()
    if connection.dialect.name == "sqlite":
        for position, column in enumerate(rows.schema):
            if pa.types.is_boolean(column.type):  # sqlite3 binds bool by a slow general path
                rows = rows.set_column(position, column.name, rows[position].cast(pa.int8()))
        marks = "(" + ", ".join("?" * rows.num_columns) + ")"
        many = max(1, 999 // rows.num_columns)  # many rows to a statement halves the cost of each
        whole = rows.num_rows - rows.num_rows % many
        for part, count in ((rows.slice(0, whole), many), (rows.slice(whole), 1)):
            if part.num_rows:
                values = chain.from_iterable(chain.from_iterable(tuples_of(part)))
                statement = f"INSERT INTO {target} VALUES {', '.join([marks] * count)}"
                cursor.executemany(
                    statement, zip(*[values] * count * rows.num_columns, strict=True)
                )
    else:
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for batch in tuples_of(rows):
                for row in batch:
                    copy.write_row(row)


def arrow_type(column: sa.ColumnElement[Any]) -> pa.DataType:
    types = {int: pa.int64(), float: pa.float64(), bool: pa.bool_(), str: pa.string()}
    return types[column.type.python_type]


def _array(values: Sequence[object], kind: pa.DataType, on_sqlite: bool) -> pa.Array:
    if on_sqlite and pa.types.is_boolean(kind):
        return pa.array(values, pa.int64()).cast(kind)
    return pa.array(values, kind)


def select_batches(connection: sa.Connection, query: sa.Select[Any]) -> Iterator[pa.Table]:
    """A query's rows as Arrow, straight from the driver, a batch at a time."""
    schema = pa.schema([(name, arrow_type(c)) for name, c in query.selected_columns.items()])
    on_sqlite = connection.dialect.name == "sqlite"
    result = connection.execute(query)
    try:
        while fetched := result.cursor.fetchmany(_FETCH_ROWS):
            columns = zip(zip(*fetched, strict=True), schema.types, strict=True)
            arrays = [_array(values, kind, on_sqlite) for values, kind in columns]
            yield pa.Table.from_arrays(arrays, schema=schema)
    finally:
        result.close()
    yield schema.empty_table()


def select_rows(connection: sa.Connection, query: sa.Select[Any]) -> pa.Table:
    return pa.concat_tables(select_batches(connection, query)).combine_chunks()
