"""Running a recorded run again from its recorded inputs, and comparing."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, cast

from ridgebase.archive.changes import apply_changes
from ridgebase.archive.integrity import digest_matches
from ridgebase.archive.objects import Objects
from ridgebase.archive.plans import make_plan
from ridgebase.archive.rows import read_version
from ridgebase.archive.runs import Output, Run
from ridgebase.archive.shapes import KINDS
from ridgebase.archive.store import Store
from ridgebase.archive.versions import find_version
from ridgebase.archive.workspace import Changes, Workspace
from ridgebase.declaration import Role
from ridgebase.errors import DataError, RidgebaseError
from ridgebase.messages import quietly
from ridgebase.parallel import Compute
from ridgebase.workflow import catalog
from ridgebase.workflow.compare import Comparison, compare_tables
from ridgebase.workflow.environment import environment
from ridgebase.workflow.inputs import map_paths, option_paths, restore
from ridgebase.workflow.jobs import Job
from ridgebase.workflow.runner import Settings, call, open_run

Verdict = Literal["identical", "within tolerance", "different", "not reproducible"]


@dataclass(frozen=True)
class Reproduction:
    """The outcome of running a run again. ``differences`` say where it disagrees."""

    run: Run
    verdict: Verdict
    differences: tuple[str, ...] = ()

    @property
    def agrees(self) -> bool:
        return self.verdict in ("identical", "within tolerance")

    def __str__(self) -> str:
        head = f"run {self.run.id} ({self.run.title}, {self.run.experiment}): {self.verdict}"
        return "\n  ".join([head, *self.differences])


def job_of(run: Run, store: Store, objects: Objects) -> Job:
    """The job that a run answered, with its files laid out from the archive's copies."""
    declaration = catalog.find(cast(Role, run.role), run.method)
    parameters = declaration.parse(run.parameters)
    options = [restore(file, store, objects).path for file in run.files if file.role == "option"]
    if len(options) != len(option_paths(parameters)):
        raise DataError(f"Run {run.id} does not hold every file that its parameters name.")
    return Job(
        declaration,
        run.experiment,
        map_paths(parameters, lambda _: options.pop(0)),
        run.name,
        run.requested,
        tuple(restore(file, store, objects) for file in run.files if file.role == "data"),
        run.seed,
    )


def reproduce(store: Store, run: Run, compute: Compute) -> Reproduction:
    if run.status != "ok":
        return Reproduction(run, "not reproducible", (f"It failed: {run.error}",))
    found, scratch = Comparison(), store.objects()
    try:
        job = job_of(run, store, scratch)
        held = {each.request: each.version for each in run.inputs}
        superseded = [n for each in run.outputs for n in each.superseded if run.role == "ingest"]
        settings = Settings(compute=compute, held=held, superseded=superseded)
        context = open_run(store, job, run.synthetic, settings)
        try:
            with quietly():  # its warnings were given, and stored, the first time
                call(job, context)
            _compare(run, context._workspace, job.declaration.tolerance, found)
        finally:
            context.objects.discard()
    except RidgebaseError as error:
        return Reproduction(run, "not reproducible", (*found.differences, str(error)))
    finally:
        scratch.discard()
    if not found.differences:
        return Reproduction(run, "identical" if found.exact else "within tolerance")
    return Reproduction(run, "different", (*found.differences, *_what_changed(job, run)))


def _compare(run: Run, workspace: Workspace, tolerance: float, found: Comparison) -> None:
    written = workspace.outputs()
    for dataset in sorted(written.keys() - {output.dataset for output in run.outputs}):
        found.differ(f"{dataset} is written now, and was not then")
    for output in run.outputs:
        if run.role != "ingest":  # only an ingest withdraws what it supersedes
            output = replace(output, superseded=())
        _compare_output(output, written.get(output.dataset, {}), workspace, tolerance, found)


def _compare_output(
    output: Output, changes: Changes, workspace: Workspace, tolerance: float, found: Comparison
) -> None:
    with workspace.store.database.reading() as connection:
        base, made = (
            find_version(connection, output.dataset, number) if number else None
            for number in (output.base, output.version)
        )
        deltas = {
            shape.name: delta
            for shape, delta in make_plan(
                connection, output.dataset, base, changes, output.superseded, synthetic=False
            ).deltas
        }
        kept = workspace.store.objects()  # it checks each stored object once
        for shape in KINDS[output.dataset.kind]:
            new = read_version(connection, shape, base)
            if delta := deltas.get(shape.name):
                new = apply_changes(new, delta.changes(shape), shape)
            stored = read_version(connection, shape, made)
            compare_tables(stored, new, shape, workspace.objects, tolerance, found)
            for name in (n for n, column in shape.fields.items() if column.type == "object"):
                for each in stored[name].unique().drop_null().to_pylist():
                    kept.path(each)
        if made and output.changed and not digest_matches(connection, made):
            found.differ(f"{made} no longer matches the digest taken when it was stored")


def _what_changed(job: Job, run: Run) -> list[str]:
    changed = [
        f"{name} was {version} and is {environment()[name]}"
        for name, version in run.environment.items()
        if environment().get(name, version) != version
    ]
    if not job.has_the_code_of(run):
        changed.insert(0, "the code has changed")
    return [f"Since the run: {'; '.join(changed)}."] if changed else []
