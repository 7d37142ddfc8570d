"""The DuckDB views: their SQL, and the rows of one view for one experiment.

A view shows one table, its subject, which its SQL file calls ``subject``. It may join other
tables as ``record_<table>`` and shared fragments as ``part_<name>``. A table with no file is
shown as it is stored. The same SQL gives the ``_history`` twin, with every version as subject.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sa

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
    sql = view_sql(subject.view) or "SELECT * FROM subject"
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

    def rows(self, record: sa.Connection, engine: duckdb.DuckDBPyConnection) -> pa.Table:
        engine.register("subject", self._subject(record))
        for shape, version in zip(self.view.joined, self.joined, strict=True):
            rows = read_version(record, shape, version)
            engine.register(f"record_{shape.name}", _with_timestamps(rows, shape))
        result = pa.table(engine.sql(self.view.sql))
        first = ["experiment", *(["name", "version"] if self.view.history else [])]
        last = ["synthetic", "run"]
        middle = [name for name in result.column_names if name not in (*first, *last)]
        return result.select([*first, *middle, *last])

    def _subject(self, record: sa.Connection) -> pa.Table:
        shape = self.view.subject
        columns = [*shape.fields, "added_in", "retired_in"]
        pieces, spans = [], {}
        for version in self.versions or [None]:
            dataset_id, number = (version.dataset_id, version.number) if version else (0, 0)
            if not self.view.history:
                rows = read_version(record, shape, version, columns=columns)
            else:
                if dataset_id not in spans:
                    every = select_versioned(record, shape, dataset_id, sa.true(), columns=columns)
                    spans = {dataset_id: every}
                rows = spans[dataset_id]
                later = pc.greater(rows["retired_in"], number).fill_null(True)
                rows = rows.filter(pc.and_(pc.less_equal(rows["added_in"], number), later))
            runs, simulated = _makers(record, dataset_id)
            made = pc.subtract(rows["added_in"], 1)
            constants = {"experiment": self.experiment}
            if self.view.history:
                name = version.dataset.name if version else ""
                constants |= {"name": name, "version": number, "run": version.run if version else 0}
            extra = {name: pa.repeat(value, rows.num_rows) for name, value in constants.items()}
            extra = {"run": runs.take(made), "synthetic": simulated.take(made), **extra}
            rows = _with_timestamps(rows.select(list(shape.fields)), shape)
            pieces.append(pa.table({**dict(zip(rows.column_names, rows, strict=True)), **extra}))
        return pa.concat_tables(pieces)


def _makers(record: sa.Connection, dataset_id: int) -> tuple[pa.Array, pa.Array]:
    """The run behind each version of a dataset, and whether it was synthetic."""
    run, version = provenance.run, provenance.version
    query = sa.select(run.c.id, run.c.synthetic).join(version).order_by(version.c.number)
    rows = record.execute(query.where(version.c.dataset_id == dataset_id)).all()
    ids, flags = [row.id for row in rows], [bool(row.synthetic) for row in rows]
    return pa.array(ids, pa.int64()), pa.array(flags, pa.bool_())


def _with_timestamps(rows: pa.Table, shape: Shape) -> pa.Table:
    for position, name in enumerate(rows.column_names):
        if shape.fields[name].type == "instant":
            times = pc.if_else(pc.less_equal(rows[name], ALWAYS_NS), None, rows[name])
            rows = rows.set_column(position, name.removesuffix("_ns"), times.cast("timestamp[ns]"))
    return rows
