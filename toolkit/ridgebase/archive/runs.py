"""The record of what was run."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from html import escape
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from ridgebase.archive.database import insert_rows
from ridgebase.archive.versions import Dataset, Request
from ridgebase.errors import InputError
from ridgebase_schema.provenance import (
    dataset,
    experiment,
    run,
    run_file,
    run_input,
    run_message,
    run_output,
    version,
)


@dataclass(frozen=True)
class Message:
    level: str
    text: str


@dataclass(frozen=True)
class RunFile:
    """A file that a run read. ``object`` names its copy; ``root`` is set if it has none."""

    role: str
    path: str
    root: str | None
    size_bytes: int
    sha256: str
    object: str | None

    @property
    def name(self) -> str:
        """The last part of the path, whichever system recorded it."""
        return self.path.replace("\\", "/").rpartition("/")[2]


@dataclass(frozen=True)
class Input:
    """A dataset that a run read. ``version`` is None if it did not exist yet.

    ``passed_over`` is the newest version at the time, if the run kept to an older one on purpose.
    """

    request: Request
    version: int | None
    passed_over: int | None = None

    @property
    def dataset(self) -> Dataset:
        return self.request.dataset

    def __str__(self) -> str:
        return f"{self.dataset}@{self.version}"


@dataclass(frozen=True)
class Output:
    """A dataset that a run wrote: its version before and after, and the rows that changed."""

    dataset: Dataset
    base: int | None
    version: int | None
    rows_added: int = 0
    rows_retired: int = 0
    superseded: tuple[int, ...] = ()

    @property
    def changed(self) -> bool:
        return self.version != self.base

    def __str__(self) -> str:
        if not self.changed:
            return f"{self.dataset} unchanged"
        return f"{self.dataset}@{self.version} (+{self.rows_added:,} -{self.rows_retired:,} rows)"


@dataclass(frozen=True, repr=False)
class Run:
    """One ingest, edit or analysis, and everything needed to repeat it.

    ``id`` is 0 for a dry run. ``reused`` is true when an earlier run answered the request.
    """

    experiment: str
    role: str
    method: str
    name: str
    parameters: Mapping[str, Any]
    requested: Mapping[str, str]
    seed: int
    code_hash: str
    environment: Mapping[str, str]
    uid: str
    started_ns: int
    duration_s: float = 0.0
    id: int = 0
    status: str = "ok"
    error: str | None = None
    synthetic: bool = False
    chosen: Mapping[str, Any] = field(default_factory=dict)
    messages: tuple[Message, ...] = ()
    files: tuple[RunFile, ...] = ()
    inputs: tuple[Input, ...] = ()
    outputs: tuple[Output, ...] = ()
    reused: bool = False

    @property
    def started(self) -> datetime:
        return datetime.fromtimestamp(self.started_ns // 10**9, UTC)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(each.text for each in self.messages if each.level == "note")

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(each.text for each in self.messages if each.level == "warning")

    @property
    def title(self) -> str:
        return self.method if self.role == "method" else f"{self.role} {self.method}"

    def __repr__(self) -> str:
        return f"<Run {self.id}: {self.title} on {self.experiment}, {self.status}>"

    def _repr_html_(self) -> str:
        tags = ", synthetic" * self.synthetic + ", reused" * self.reused
        lines = [*self.notes, *(f"Warning: {text}" for text in self.warnings), self.error]
        lines += [str(each) for each in self.outputs if each.changed]
        items = "".join(f"<li>{escape(line)}</li>" for line in lines if line)
        head = escape(f"Run {self.id}: {self.title} on {self.experiment}{tags}")
        return f"<b>{head}</b><ul>{items}</ul>"


def find_runs(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Run]:
    """The runs that meet conditions on the ``run`` and ``experiment`` tables, oldest first."""
    chosen = sa.select(run.c.id).select_from(run.outerjoin(experiment)).where(*conditions)
    heads = connection.execute(
        chosen.with_only_columns(run, experiment.c.code).order_by(run.c.id)
    ).all()
    if not heads:
        return []

    def parts(table: sa.Table, query: sa.Select[Any]) -> dict[int, list[Any]]:
        grouped = defaultdict(list)
        ordered = query.order_by(*table.primary_key.columns)
        for row in connection.execute(ordered.where(table.c.run_id.in_(chosen.correlate(None)))):
            grouped[row.run_id].append(row)
        return grouped

    def with_dataset(table: sa.Table) -> sa.Select[Any]:
        joined = table.join(dataset, dataset.c.id == table.c.dataset_id).join(experiment)
        columns = (experiment.c.code, dataset.c.kind, dataset.c.name)
        return sa.select(table, *columns).select_from(joined)

    made = sa.and_(
        version.c.dataset_id == run_output.c.dataset_id, version.c.run_id == run_output.c.run_id
    )
    counts = (version.c.rows_added, version.c.rows_retired)
    messages = parts(run_message, sa.select(run_message))
    files = parts(run_file, sa.select(run_file))
    inputs = parts(run_input, with_dataset(run_input))
    outputs = parts(
        run_output, with_dataset(run_output).add_columns(*counts).outerjoin(version, made)
    )
    return [
        Run(
            id=row.id,
            experiment=row.code or "",
            **{name: getattr(row, name) for name in _PLAIN},
            **{name: json.loads(getattr(row, name)) for name in _JSON},
            synthetic=bool(row.synthetic),
            messages=tuple(Message(each.level, each.message) for each in messages[row.id]),
            files=tuple(
                RunFile(each.role, each.path, each.root, each.size_bytes, each.sha256, each.object)
                for each in files[row.id]
            ),
            inputs=tuple(map(_input, inputs[row.id])),
            outputs=tuple(map(_output, outputs[row.id])),
        )
        for row in heads
    ]


_PLAIN = (
    *("uid", "role", "method", "name", "status", "seed", "code_hash"),
    *("started_ns", "duration_s", "error"),
)
_JSON = ("parameters", "chosen", "requested", "environment")


def _input(row: Any) -> Input:
    request = Request(Dataset(row.code, row.kind, row.name), row.pin)
    return Input(request, row.number, row.passed_over)


def _output(row: Any) -> Output:
    return Output(
        Dataset(row.code, row.kind, row.name),
        row.base_number,
        row.number,
        row.rows_added or 0,
        row.rows_retired or 0,
        tuple(json.loads(row.superseded or "[]")),
    )


def find_run(connection: sa.Connection, number: int) -> Run:
    if abs(number) < 2**63 and (found := find_runs(connection, run.c.id == number)):
        return found[0]
    raise InputError(f"There is no run {number}. `ridgebase log` lists them.")


def insert_run(connection: sa.Connection, record: Run, experiment_id: int | None) -> int:
    """Store a run with its messages and files, and return its number."""
    values = {name: getattr(record, name) for name in (*_PLAIN, "synthetic")}
    values |= {name: json.dumps(getattr(record, name), sort_keys=True) for name in _JSON}
    statement = run.insert().values(experiment_id=experiment_id, **values).returning(run.c.id)
    run_id: int = connection.execute(statement).scalar_one()
    messages = [{"level": each.level, "message": each.text} for each in record.messages]
    for table, rows in ((run_message, messages), (run_file, list(map(vars, record.files)))):
        if rows:
            numbered = [{"run_id": run_id, "position": n, **row} for n, row in enumerate(rows)]
            insert_rows(connection, table, pa.Table.from_pylist(numbered))
    return run_id
