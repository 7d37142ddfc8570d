"""Applying a recipe, doing only the steps whose files, parameters, inputs or code changed."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ridgebase.archive.rows import live_counts
from ridgebase.archive.runs import Run
from ridgebase.archive.shapes import KINDS
from ridgebase.archive.store import Store
from ridgebase.archive.versions import Dataset, find_version
from ridgebase.errors import RidgebaseError
from ridgebase.messages import some
from ridgebase.parallel import Compute
from ridgebase.workflow.history import History
from ridgebase.workflow.jobs import Job
from ridgebase.workflow.recipe_file import read_recipe
from ridgebase.workflow.runner import Settings, run_job


def apply_recipe(store: Store, path: Path, compute: Compute) -> Iterator[Run]:
    """Yield each step's run as it ends; a step with nothing to do yields its earlier run."""
    steps = read_recipe(path)
    jobs = [step.job for step in steps]
    done: list[Run] = []
    history = History.of(store)
    for position, step in enumerate(steps):
        try:
            run = _apply_step(store, history, jobs, position, done, Settings(compute=compute))
        except RidgebaseError as error:
            raise type(error)(f"{step.label}: {error}") from None
        if not run.reused:
            history = History.of(store)
        done.append(run)
        yield run


def _same_line(job: Job, run: Run) -> bool:
    asked = (job.experiment, job.declaration.role, job.declaration.name, job.name)
    return asked == (run.experiment, run.role, run.method, run.name)


def _paths(job: Job) -> set[str]:
    return {str(Path(file.root, file.relative)) for file in job.files}


def _runs_of(job: Job, others: Sequence[Job], history: History) -> list[Run]:
    """The runs that stood for a step, perhaps before its files or parameters were edited."""
    line = [run for run in history.runs.values() if _same_line(job, run)]
    if job.declaration.role == "ingest":
        mine = _paths(job)
        return [
            run
            for run in line
            if job.asks_the_same_as(run) or mine.intersection(file.path for file in run.files)
        ]
    return [
        run
        for run in line
        if job.asks_the_same_as(run) or not any(other.asks_the_same_as(run) for other in others)
    ]


def _apply_step(
    store: Store,
    history: History,
    jobs: Sequence[Job],
    position: int,
    done: Sequence[Run],
    settings: Settings,
) -> Run:
    job, others = jobs[position], [*jobs[:position], *jobs[position + 1 :]]
    own = _runs_of(job, others, history)
    if job.declaration.role == "ingest":
        return _apply_ingest(store, history, job, others, own, done, settings)
    later = {run.id for each in jobs[position + 1 :] for run in _runs_of(each, jobs, history)}
    later -= {run.id for run in done}
    if previous := next(filter(job.asks_the_same_as, reversed(own)), None):
        excused = later | {previous.id}
        overwritten = any(
            maker not in excused and history.runs[maker].role == "method"
            for output in previous.outputs
            for maker in history.since(output.dataset, output.version)
        )
        outdated = overwritten or history.changed_inputs(previous, excused)
        if job.has_the_code_of(previous) and not outdated:
            return replace(previous, reused=True)
    if own:
        excused = later | {run.id for run in own}
        settings = replace(settings, held=history.own_inputs(previous or own[-1], excused))
    return run_job(store, job, settings)


def _apply_ingest(
    store: Store,
    history: History,
    job: Job,
    others: Sequence[Job],
    own: Sequence[Run],
    done: Sequence[Run],
    settings: Settings,
) -> Run:
    if job.declaration.indexes:
        return run_job(store, job, settings)
    target = Dataset(job.experiment, job.declaration.name, job.name)
    # An earlier step may have overwritten this one's rows, or changed what they are counted from.
    watched = {target, *(read.dataset for run in own[-1:] for read in run.inputs)}
    disturbed = any(
        output.dataset in watched and output.changed
        for run in done
        for output in run.outputs
        if not run.reused
    )
    if own and job.asks_the_same_as(own[-1]) and not disturbed:
        return replace(own[-1], reused=True)
    # The step's files are the truth: rows that it stored before and they now lack are withdrawn.
    # That is safe only for runs whose files no other step has since taken over.
    elsewhere = {path for other in others for path in _paths(other)} - _paths(job)
    superseded = [
        output.version or 0
        for run in own
        if not elsewhere.intersection(file.path for file in run.files)
        for output in run.outputs
        if output.dataset == target and output.changed
    ]
    run = run_job(store, job, replace(settings, superseded=superseded))
    if not own and "replace" in type(job.parameters).model_fields:
        _warn_of_vanished_files(store, history, job)
    return run


def _warn_of_vanished_files(store: Store, history: History, job: Job) -> None:
    """A renamed file is not known for the same one, so its earlier rows are not withdrawn."""
    target = Dataset(job.experiment, job.declaration.name, job.name)
    with store.database.reading() as connection:
        head = find_version(connection, target)
        left = (
            {n for s in KINDS[target.kind] for n in live_counts(connection, s, head)}
            if head
            else set()
        )
    makers = (
        history.runs[run] for n, run in enumerate(history.makers.get(target, ()), 1) if n in left
    )
    files = (file for run in makers if _same_line(job, run) for file in run.files)
    if gone := sorted({file.name for file in files if not Path(file.path).exists()}):
        logging.getLogger("ridgebase").warning(
            f"{target} may still hold rows from {some(gone)}, which is gone. If this step's files "
            "take its place, give the step replace = true."
        )
