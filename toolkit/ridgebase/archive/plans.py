"""Working out which rows a run would add and retire."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pyarrow as pa
import sqlalchemy as sa

from ridgebase.archive.changes import (
    Change,
    Clear,
    Delta,
    Withdraw,
    apply_changes,
    difference,
    scope_of,
    untouched,
)
from ridgebase.archive.keys import match
from ridgebase.archive.rows import (
    live_counts,
    read_version,
    rows_added_by,
    rows_once_added_by,
)
from ridgebase.archive.runs import Output
from ridgebase.archive.shapes import KINDS, SHAPES, Shape
from ridgebase.archive.versions import Dataset, Version, find_version
from ridgebase.archive.workspace import Changes, Workspace
from ridgebase_schema import provenance as tables


@dataclass(frozen=True)
class Plan:
    """What a run's changes come to, on one version of one dataset."""

    dataset: Dataset
    base: Version | None
    changes: Changes
    superseded: tuple[int, ...]
    synthetic: bool
    deltas: list[tuple[Shape, Delta]]

    @property
    def output(self) -> Output:
        added = sum(delta.added.num_rows for _, delta in self.deltas)
        retired = sum(delta.retired.num_rows for _, delta in self.deltas)
        base = self.base.number if self.base else None
        number = (base or 0) + 1 if added or retired else base
        return Output(self.dataset, base, number, added, retired, self.superseded)


def make_plan(
    connection: sa.Connection,
    dataset: Dataset,
    base: Version | None,
    changes: Changes,
    superseded: Sequence[int] = (),
    *,
    synthetic: bool,
) -> Plan:
    """Compare changes with a version, reading only the rows they can touch.

    Rows that the ``superseded`` versions added are withdrawn first, unless written again. A
    row is as synthetic as the run that stored it, so one written again by the other sort of run
    is stored afresh even if its values are the same.
    """
    deltas = []
    other_sort = (
        [] if base is None else versions_by(connection, base.dataset_id, synthetic=not synthetic)
    )
    for name, steps in sorted(changes.items()):
        shape = SHAPES[name]
        if superseded and base and shape.key:
            steps = [superseding(connection, shape, base, superseded), *steps]
        before, renewed = shape.empty(), None
        if base is not None and other_sort:
            theirs = rows_added_by(connection, shape, base, other_sort)
            renewed = theirs.filter(match(theirs, untouched(theirs, steps, shape), shape.key) < 0)
        if base is not None:
            before = read_version(connection, shape, base, where=scope_of(steps, shape))
        after = apply_changes(before, steps, shape)
        deltas.append((shape, difference(before, after, shape, renewed)))
    return Plan(dataset, base, changes, tuple(superseded), synthetic, deltas)


def superseding(
    connection: sa.Connection, shape: Shape, base: Version, superseded: Sequence[int]
) -> Withdraw:
    """The withdrawal of what some ingests stored, positions since solved for included."""
    theirs = rows_added_by(connection, shape, base, superseded).select(shape.key)
    if "located_by" in shape.fields:
        by_methods = versions_by(connection, base.dataset_id, role="method")
        solved = rows_added_by(connection, shape, base, by_methods).select(shape.key)
        logged = rows_once_added_by(connection, shape, base, superseded)
        theirs = pa.concat_tables([theirs, solved.filter(match(solved, logged, shape.key) >= 0)])
    return Withdraw(theirs)


def versions_by(connection: sa.Connection, dataset_id: int, **run: object) -> list[int]:
    """The versions of a dataset made by runs with these values."""
    made = sa.select(tables.version.c.number).filter_by(dataset_id=dataset_id).join(tables.run)
    wanted = (tables.run.c[name] == value for name, value in run.items())
    return list(connection.execute(made.where(*wanted)).scalars())


def plan_run(workspace: Workspace, *, synthetic: bool) -> list[Plan]:
    """Plan every output on its dataset's newest version, without taking the write lock."""
    outputs = workspace.outputs()
    with workspace.store.database.reading() as connection:
        return [
            make_plan(
                connection,
                dataset,
                find_version(connection, dataset),
                changes,
                workspace.superseded if dataset.kind == workspace.ingesting else (),
                synthetic=synthetic,
            )
            for dataset, changes in sorted(outputs.items())
        ]


def with_restated(connection: sa.Connection, plan: Plan) -> Plan:
    """Note the earlier versions that a method's changes leave nothing of.

    A row that it wrote again with the same values stays stored under the earlier version, but
    now owes its place to this run.
    """
    if plan.base is None:
        return plan
    standing: Counter[int] = Counter()
    for shape in KINDS[plan.dataset.kind]:
        standing.update(live_counts(connection, shape, plan.base))
    earlier = set(standing)
    for name, steps in plan.changes.items():
        shape = SHAPES[name]
        scope = scope_of(steps, shape)
        rows = read_version(connection, shape, plan.base, columns=_needed(steps), where=scope)
        standing.subtract(rows["added_in"].to_pylist())
        standing.update(untouched(rows, steps, shape)["added_in"].to_pylist())
    return replace(plan, superseded=tuple(sorted(n for n in earlier if not standing[n])))


def _needed(steps: Sequence[Change]) -> list[str]:
    return ["added_in", *(name for step in steps if isinstance(step, Clear) for name in step.where)]


def edits_undone(connection: sa.Connection, plan: Plan) -> int:
    """How many rows that were edited from Python a plan would replace or withdraw."""
    if plan.base is None or not any(delta.retired.num_rows for _, delta in plan.deltas):
        return 0
    if not (numbers := versions_by(connection, plan.base.dataset_id, role="edit")):
        return 0
    return sum(
        int((match(delta.retired, edited, shape.key) >= 0).sum())
        for shape, delta in plan.deltas
        for edited in [rows_added_by(connection, shape, plan.base, numbers)]
    )
