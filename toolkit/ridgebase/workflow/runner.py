"""Running a job with provenance, or answering it with an earlier run."""

from __future__ import annotations

import contextlib
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ridgebase.archive.commit import commit_run, inputs_of, record_failure
from ridgebase.archive.database import without_password
from ridgebase.archive.plans import Plan, edits_undone, plan_run
from ridgebase.archive.runs import Message, Run, find_runs
from ridgebase.archive.store import Store
from ridgebase.archive.versions import (
    Dataset,
    Request,
    experiment_flags,
    find_versions,
    no_such_experiment,
)
from ridgebase.archive.workspace import Workspace
from ridgebase.context import RunContext
from ridgebase.errors import ArchiveError, ConflictError, RidgebaseError
from ridgebase.parallel import Compute
from ridgebase.workflow.choices import check_choices
from ridgebase.workflow.environment import code_hash, environment, is_built_in
from ridgebase.workflow.inputs import keep, option_paths
from ridgebase.workflow.jobs import Job
from ridgebase_schema import provenance

_INGEST_ATTEMPTS = 20


@dataclass(frozen=True)
class Settings:
    """How to run a job. None of this changes its result.

    ``held`` keeps inputs at older versions, and ``superseded`` lists the versions whose rows an
    ingest replaces; recipes and ``refresh`` use both.
    """

    force: bool = False
    dry_run: bool = False
    compute: Compute = field(default_factory=Compute)
    held: Mapping[Request, int | None] = field(default_factory=dict)
    superseded: Sequence[int] = ()


def earlier_runs(store: Store, job: Job) -> list[Run]:
    """The successful runs of a job's method under its name, oldest first."""
    run = provenance.run.c
    with store.database.reading() as connection:
        return find_runs(
            connection,
            provenance.experiment.c.code == job.experiment,
            run.method == job.declaration.name,
            run.role == job.declaration.role,
            run.name == job.name,
            run.status == "ok",
        )


def open_run(store: Store, job: Job, synthetic: bool, settings: Settings) -> RunContext:
    ingesting = job.declaration.name if job.declaration.role == "ingest" else None
    workspace = Workspace(
        store,
        job.experiment,
        job.name,
        job.requested,
        settings.held,
        ingesting,
        True,
        settings.superseded,
    )
    return RunContext(workspace, synthetic=synthetic, compute=settings.compute, seed=job.seed)


def call(job: Job, context: RunContext) -> None:
    if job.declaration.role == "method":
        job.declaration.function(context, job.parameters)
    else:
        job.declaration.function(context, list(job.files), job.parameters)


def run_job(store: Store, job: Job, settings: Settings) -> Run:
    """Run a job. An ingest that meets another writer starts again, as it costs little."""
    if store.database.read_only and not settings.dry_run:
        raise ArchiveError(f"{store.label} is open read-only. Copy it with `ridgebase backup`.")
    if job.declaration.role == "ingest":
        for _ in range(_INGEST_ATTEMPTS - 1):
            with contextlib.suppress(ConflictError):
                return _run_once(store, job, settings)
    return _run_once(store, job, settings)


def _run_once(store: Store, job: Job, settings: Settings) -> Run:
    with store.database.reading() as connection:
        experiments = experiment_flags(connection)
    if job.experiment not in experiments and not job.declaration.creates_experiment:
        raise no_such_experiment(job.experiment, experiments)
    same = [] if settings.force else list(filter(job.asks_the_same_as, earlier_runs(store, job)))
    if same and job.declaration.role == "method" and is_built_in(job.declaration):
        with store.database.reading() as connection:
            heads = {each.dataset: each.number for each in find_versions(connection, newest=True)}
        for run in reversed(same):
            if job.has_the_code_of(run) and _is_untouched(run, heads):
                return replace(run, reused=True)

    synthetic = job.synthetic or experiments.get(job.experiment, False)
    context = open_run(store, job, synthetic, settings)
    workspace, record, files = context._workspace, _new_record(job), job.described_files
    try:
        call(job, context)
        if job.experiment not in experiments:
            synthetic = context.synthetic
            created = f"Created {'synthetic ' * synthetic}experiment {job.experiment}."
            context._messages.insert(0, Message("note", created))
        _check_run(job, context, synthetic)
        plans = plan_run(workspace, synthetic=context.synthetic)
        if job.declaration.role != "edit":
            _warn_of_lost_edits(context, plans)
        record = _finished(record, context, plans)
        if not any(output.changed for output in record.outputs):
            for run in reversed(same):
                if _says_the_same(job, record, run):
                    return replace(run, reused=True)
        if settings.dry_run:
            return replace(record, files=(*context._files, *files))
        paths = [] if job.declaration.indexes else [file.path for file in job.files]
        pairs = zip(files, [*paths, *option_paths(job.parameters)], strict=True)
        kept = [keep(file, path, workspace.objects) for file, path in pairs]
        record = replace(record, files=(*context._files, *kept))
        return commit_run(workspace, record, plans, synthetic_experiment=synthetic)
    except Exception as error:
        if job.declaration.role == "method" and not settings.dry_run:
            _note_failure(store, record, context._messages, error)
        raise
    finally:
        workspace.objects.discard()


def _new_record(job: Job) -> Run:
    return Run(
        experiment=job.experiment,
        role=job.declaration.role,
        method=job.declaration.name,
        name=job.name,
        parameters=job.recorded_parameters,
        requested=job.requested,
        seed=job.seed,
        code_hash=code_hash(job.declaration),
        environment=environment(),
        uid=uuid.uuid4().hex,
        started_ns=time.time_ns(),
    )


def _elapsed_s(record: Run) -> float:
    return max(0.0, (time.time_ns() - record.started_ns) / 1e9)


def _check_run(job: Job, context: RunContext, known_synthetic: bool) -> None:
    check_choices(context)
    inherited = any(version and version.synthetic for version in context._workspace.inputs.values())
    if inherited and not known_synthetic and job.name == "main":
        context.warn(
            f"These results are synthetic and are flagged so in main of {job.experiment}. "
            "Use --name to keep them apart from measured ones."
        )


def _warn_of_lost_edits(context: RunContext, plans: Sequence[Plan]) -> None:
    with context._workspace.store.database.reading() as connection:
        for plan in plans:
            if count := edits_undone(connection, plan):
                context.warn(
                    f"This replaces {count:,} rows that were edited; {plan.base} has them."
                )


def _finished(record: Run, context: RunContext, plans: Sequence[Plan]) -> Run:
    return replace(
        record,
        duration_s=_elapsed_s(record),
        synthetic=context.synthetic,
        chosen=context._chosen,
        messages=tuple(context._messages),
        inputs=inputs_of(context._workspace),
        outputs=tuple(plan.output for plan in plans),
    )


def _is_untouched(run: Run, heads: Mapping[Dataset, int]) -> bool:
    """Whether everything a run read and wrote is still as it left it."""
    left = {each.dataset: each.version for each in run.inputs if not each.request.pin}
    left |= {each.dataset: each.version for each in run.outputs}
    return all(heads.get(dataset) == version for dataset, version in left.items())


def _says_the_same(job: Job, record: Run, earlier: Run) -> bool:
    """Whether a run that changed nothing adds nothing to an earlier one with its parameters."""
    if job.declaration.role != "method":
        return True
    made = {(each.dataset, each.version) for each in earlier.outputs}
    new_inputs = set(record.inputs) - set(earlier.inputs)
    own = all((each.dataset, each.version) in made for each in new_inputs)
    return own and job.has_the_code_of(earlier) and record.chosen == earlier.chosen


def _note_failure(store: Store, record: Run, messages: Sequence[Message], error: Exception) -> None:
    cause = str(error) if isinstance(error, RidgebaseError) else repr(error)
    failed = replace(
        record,
        status="failed",
        error=without_password(cause).replace("\0", ""),
        duration_s=_elapsed_s(record),
        messages=tuple(messages),
    )
    with contextlib.suppress(ArchiveError):
        record_failure(store, failed)
