"""Landing a run: one transaction that stores its versions, its objects and its record."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace

import sqlalchemy as sa

from ridgebase.archive.changes import (
    digest_of,
)
from ridgebase.archive.objects import place
from ridgebase.archive.plans import Plan, make_plan, versions_by, with_restated
from ridgebase.archive.rows import (
    write_delta,
)
from ridgebase.archive.runs import Input, Run, insert_run
from ridgebase.archive.shapes import KINDS
from ridgebase.archive.store import Store
from ridgebase.archive.versions import Dataset, Request, find_version
from ridgebase.archive.workspace import Workspace
from ridgebase.errors import ArchiveError, ConflictError
from ridgebase_schema import provenance as tables


def inputs_of(workspace: Workspace) -> tuple[Input, ...]:
    inputs = []
    with workspace.store.database.reading() as connection:
        for request, found in sorted(workspace.inputs.items(), key=lambda item: item[0]):
            newest = (
                find_version(connection, request.dataset) if request in workspace.held else None
            )
            passed_over = newest.number if newest and newest != found else None
            inputs.append(Input(request, found.number if found else None, passed_over))
    return tuple(inputs)


def commit_run(
    workspace: Workspace, record: Run, plans: Sequence[Plan], *, synthetic_experiment: bool
) -> Run:
    """Store a run whole, creating its experiment if that is new."""
    store = workspace.store
    with store.database.writing() as connection:
        plans = [_still_valid(connection, workspace, plan) for plan in plans]
        if record.role == "method":
            plans = [with_restated(connection, plan) for plan in plans]
        _keep_objects(connection, workspace, record, plans)
        experiment_id = experiment_id_of(connection, record.experiment, synthetic_experiment)
        run_id = insert_run(connection, record, experiment_id)
        for plan in plans:
            if plan.output.changed:
                write_version(connection, plan, run_id)
        record = replace(record, id=run_id, outputs=tuple(plan.output for plan in plans))
        link_run(connection, record)
    return record


def record_failure(store: Store, record: Run) -> None:
    with store.database.writing() as connection:
        known = sa.select(tables.experiment.c.id).filter_by(code=record.experiment)
        insert_run(connection, replace(record, files=()), connection.execute(known).scalar())


def _still_valid(connection: sa.Connection, workspace: Workspace, plan: Plan) -> Plan:
    head, request = find_version(connection, plan.dataset), Request(plan.dataset)
    if request not in workspace.held and workspace.inputs.get(request, head) != head:
        raise ConflictError(
            f"{plan.dataset} was changed by run {head and head.run} while this run was working "
            "from an earlier version. Nothing was stored; run it again."
        )
    if head == plan.base:
        return plan
    return make_plan(
        connection, plan.dataset, head, plan.changes, plan.superseded, synthetic=plan.synthetic
    )


def _keep_objects(
    connection: sa.Connection, workspace: Workspace, record: Run, plans: Sequence[Plan]
) -> None:
    used = {file.object for file in record.files}
    for shape, delta in (pair for plan in plans for pair in plan.deltas):
        for field in shape.fields.values():
            if field.type == "object":
                used.update(delta.added[field.name].unique().to_pylist())
    for name, path in workspace.objects.staged.items():
        if name in used:
            try:
                place(path, workspace.store.object_folder, name)
            except OSError as error:
                raise ArchiveError(f"Cannot store an object: {error}. Nothing landed.") from None
            register_object(connection, name, path.stat().st_size)


def register_object(connection: sa.Connection, name: str, size: int) -> None:
    if not connection.execute(sa.select(tables.stored_object).filter_by(name=name)).first():
        connection.execute(tables.stored_object.insert().values(name=name, size_bytes=size))


def _id_of(
    connection: sa.Connection, table: sa.Table, key: dict[str, object], **new: object
) -> int:
    found = connection.execute(sa.select(table.c.id).filter_by(**key)).scalar()
    if found is None:
        found = connection.execute(
            table.insert().values(**key, **new).returning(table.c.id)
        ).scalar_one()
    return int(found)


def experiment_id_of(connection: sa.Connection, code: str, synthetic: bool = False) -> int:
    return _id_of(connection, tables.experiment, {"code": code}, synthetic=synthetic)


def dataset_id_of(connection: sa.Connection, dataset: Dataset) -> int:
    owner = experiment_id_of(connection, dataset.experiment)
    key = {"experiment_id": owner, "kind": dataset.kind, "name": dataset.name}
    return _id_of(connection, tables.dataset, key)


def write_version(connection: sa.Connection, plan: Plan, run_id: int) -> None:
    output, dataset_id = plan.output, dataset_id_of(connection, plan.dataset)
    number = (output.base or 0) + 1
    connection.execute(
        tables.version.insert().values(
            dataset_id=dataset_id,
            number=number,
            run_id=run_id,
            synthetic=plan.synthetic,
            rows_added=output.rows_added,
            rows_retired=output.rows_retired,
            digest=digest_of(plan.base.digest if plan.base else "", plan.deltas),
        )
    )
    owner = experiment_id_of(connection, plan.dataset.experiment)
    for shape, delta in plan.deltas:
        write_delta(
            connection, shape, delta, experiment_id=owner, dataset_id=dataset_id, number=number
        )
    inherits = plan.base is not None and plan.base.synthetic and not plan.synthetic
    if inherits and _keeps_synthetic_rows(connection, plan.dataset.kind, dataset_id):
        made = tables.version.update().filter_by(dataset_id=dataset_id, number=number)
        connection.execute(made.values(synthetic=True))


def _keeps_synthetic_rows(connection: sa.Connection, kind: str, dataset_id: int) -> bool:
    simulated = versions_by(connection, dataset_id, synthetic=True)
    return any(
        connection.execute(
            sa.select(shape.table.c.added_in)
            .filter_by(dataset_id=dataset_id, retired_in=None)
            .where(shape.table.c.added_in.in_(simulated))
            .limit(1)
        ).first()
        for shape in KINDS[kind]
    )


def link_run(connection: sa.Connection, record: Run) -> None:
    """Store what a run read and wrote."""
    for read in record.inputs:
        connection.execute(
            tables.run_input.insert().values(
                run_id=record.id,
                dataset_id=dataset_id_of(connection, read.request.dataset),
                pin=read.request.pin,
                number=read.version,
                passed_over=read.passed_over,
            )
        )
    for output in record.outputs:
        connection.execute(
            tables.run_output.insert().values(
                run_id=record.id,
                dataset_id=dataset_id_of(connection, output.dataset),
                base_number=output.base,
                number=output.version,
                superseded=json.dumps(output.superseded) if output.superseded else None,
            )
        )
