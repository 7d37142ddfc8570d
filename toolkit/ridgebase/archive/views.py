"""The DuckDB views: their SQL, and the rows of one view for one experiment.

A view shows one table, its subject, which its SQL file calls ``subject``. It may join other
tables as ``record_<table>`` and shared fragments as ``part_<name>``. A table with no file is
shown as it is stored. The same SQL gives the ``_history`` twin, with every version as subject.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import groupby

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sa

from ridgebase.archive.database import select_rows
from ridgebase.archive.rows import read_version, select_versioned
from ridgebase.archive.shapes import SHAPE_OF_VIEW, SHAPES, Shape
from ridgebase.archive.versions import Version
from ridgebase_schema import provenance
from ridgebase_schema.columns import ALWAYS_NS

HISTORY = "_history"

DATA_VIEWS = tuple(name + twin for name in sorted(SHAPE_OF_VIEW) for twin in ("", HISTORY))


@cache
def view_sql(name: str) -> str | None:
    file = files("ridgebase.sql") / "views" / f"{name}.sql"
    return file.read_text(encoding="utf-8") if file.is_file() else None


@dataclass(frozen=True)
class View:
    name: str
    subject: Shape
    history: bool
    sql: str
    joined: tuple[Shape, ...]


@cache
def view_named(name: str) -> View:
    subject = SHAPE_OF_VIEW[name.removesuffix(HISTORY)]
    sql = view_sql(subject.view) or ""
    for part in dict.fromkeys(re.findall(r"\bpart_(\w+)", sql)):
        sql = f"WITH part_{part} AS (\n{view_sql(f'_{part}')}\n) SELECT * FROM (\n{sql}\n)"
    joined = tuple(SHAPES[table] for table in dict.fromkeys(re.findall(r"\brecord_(\w+)", sql)))
    return View(name, subject, name.endswith(HISTORY), sql, joined)


@dataclass(frozen=True)
class Slice:
    """One view of one experiment, at fixed versions."""

    view: View
    experiment: str
    versions: Sequence[Version]
    joined: Sequence[Version | None]

    @classmethod
    def of(
        cls,
        view: View,
        experiment: str,
        versions: Sequence[Version],
        newest: Callable[[str], Version | None],
    ) -> Slice:
        return cls(view, experiment, versions, [newest(shape.kind) for shape in view.joined])

    @property
    def fingerprint(self) -> str:
        """Changes whenever the rows could."""
        read = [*self.versions, *self.joined]
        parts = (self.view.sql, view_sql("_macros"), self.view.subject.schema, *map(repr, read))
        return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:32]

    def rows(
        self, record: sa.Connection, engine: Callable[[], duckdb.DuckDBPyConnection]
    ) -> pa.Table:
        """``engine`` gives a DuckDB with the macros; a view without SQL of its own needs none."""
        result = pa.concat_tables(self._labelled(record, *each) for each in self._states(record))
        if self.view.sql:
            session = engine()
            session.register("subject", result)
            for shape, version in zip(self.view.joined, self.joined, strict=True):
                rows = read_version(record, shape, version)
                session.register(f"record_{shape.name}", _with_timestamps(rows, shape))
            result = pa.table(session.sql(self.view.sql))
        first = ["experiment", *(["name", "version"] if self.view.history else [])]
        last = ["synthetic", "run"]
        middle = [name for name in result.column_names if name not in (*first, *last)]
        return result.select([*first, *middle, *last])

    def _states(self, record: sa.Connection) -> Iterator[tuple[Version | None, pa.Table]]:
        """The subject's rows in each version, with the version that added each."""
        shape = self.view.subject
        columns = [*shape.fields, "added_in", "retired_in"]
        if not (self.view.history and self.versions):
            version = self.versions[0] if self.versions else None
            yield version, read_version(record, shape, version, columns=columns)
            return
        for dataset_id, versions in groupby(self.versions, lambda each: each.dataset_id):
            rows = select_versioned(record, shape, dataset_id, sa.true(), columns=columns)
            for version in versions:
                born = pc.less_equal(rows["added_in"], version.number)
                alive = pc.greater(rows["retired_in"], version.number).fill_null(True)
                yield version, rows.filter(pc.and_(born, alive))

    def _labelled(self, record: sa.Connection, version: Version | None, rows: pa.Table) -> pa.Table:
        makers = _makers(record, version.dataset_id) if version else _NO_MAKERS
        made = makers.take(pc.subtract(rows["added_in"], 1))
        constants: dict[str, object] = {"experiment": self.experiment}
        if self.view.history:
            name, number, run = (
                (version.dataset.name, version.number, version.run) if version else ("", 0, 0)
            )
            constants |= {"name": name, "version": number, "run": run}
        shown = _with_timestamps(rows.select(list(self.view.subject.fields)), self.view.subject)
        columns = {name: table[name] for table in (shown, made) for name in table.column_names}
        return pa.table(columns | {k: pa.repeat(v, rows.num_rows) for k, v in constants.items()})


_NO_MAKERS = pa.schema([("run", pa.int64()), ("synthetic", pa.bool_())]).empty_table()


def _makers(record: sa.Connection, dataset_id: int) -> pa.Table:
    """The run behind each version of a dataset, and whether it was synthetic."""
    run, version = provenance.run, provenance.version
    query = (
        sa.select(run.c.id.label("run"), run.c.synthetic).join(version).order_by(version.c.number)
    )
    return select_rows(record, query.where(version.c.dataset_id == dataset_id))


def _with_timestamps(rows: pa.Table, shape: Shape) -> pa.Table:
    for position, name in enumerate(rows.column_names):
        if shape.fields[name].type == "instant":
            times = pc.if_else(pc.less_equal(rows[name], ALWAYS_NS), None, rows[name])
            rows = rows.set_column(position, name.removesuffix("_ns"), times.cast("timestamp[ns]"))
    return rows
