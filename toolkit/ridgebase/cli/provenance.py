"""The commands that apply recipes, and that show, repeat and check runs."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ridgebase.cli.session import (
    AnyExperimentOption,
    ArchiveOption,
    SchedulerOption,
    WorkersOption,
    open_archive,
)
from ridgebase.errors import InputError


def apply(
    recipe: Annotated[Path, typer.Argument(help="A TOML file of ingests and methods.")],
    archive: ArchiveOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Apply a recipe, doing only what has changed."""
    from ridgebase.cli.display import print_run
    from ridgebase.parallel import Compute
    from ridgebase.workflow.recipes import apply_recipe

    with open_archive(archive) as opened:
        touched = set()
        for run in apply_recipe(opened._store, recipe, Compute(workers, scheduler)):
            print_run(run, brief=True)
            touched.add(run.experiment)
        if stale := [each for each in opened.status() if each.run.experiment in touched]:
            print("Out of date; `refresh` renews them:", *stale, sep="\n  ")


def log(archive: ArchiveOption = None, experiment: AnyExperimentOption = None) -> None:
    """List the runs."""
    from ridgebase.cli.display import print_log

    with open_archive(archive) as opened:
        print_log(opened.log(experiment))


def show(
    run: Annotated[int, typer.Argument(help="A run's number.")], archive: ArchiveOption = None
) -> None:
    """Show a run's parameters, files, inputs, outputs and notes."""
    from ridgebase.cli.display import print_record

    with open_archive(archive) as opened:
        print_record(opened.show(run))


def reproduce(
    runs: Annotated[list[int] | None, typer.Argument(help="Run numbers.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Every run that succeeded.")] = False,
    archive: ArchiveOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Repeat runs from their recorded inputs; exit 0 only if all agree."""
    if bool(runs) == every:
        raise InputError("Give run numbers, or --all.")
    with open_archive(archive) as opened:
        chosen = [opened.show(run) for run in runs or ()]
        chosen = chosen or [run for run in opened.log() if run.status == "ok"]
        agreeing = 0
        for run in chosen:
            [result] = opened.reproduce(run, workers=workers, scheduler=scheduler)
            print(result, flush=True)
            agreeing += result.agrees
    print(f"{agreeing} of {len(chosen)} runs agree.")
    raise typer.Exit(int(agreeing < len(chosen)))


def verify(archive: ArchiveOption = None) -> None:
    """Check rows, objects and waveform files; exit 0 only if all are intact."""
    with open_archive(archive) as opened:
        result = opened.verify()
    print(result)
    raise typer.Exit(int(not result.ok))


def diff(
    before: Annotated[str, typer.Argument(help="A run's number, or a version: orca/picks/main@1.")],
    after: Annotated[str, typer.Argument(help="Another. With -e, picks@2 will do.")],
    archive: ArchiveOption = None,
    experiment: AnyExperimentOption = None,
) -> None:
    """Compare two runs or versions: parameters, inputs and results."""
    with open_archive(archive) as opened:
        print(opened.diff(before, after, experiment=experiment))


def status(archive: ArchiveOption = None, experiment: AnyExperimentOption = None) -> None:
    """List the results whose inputs have since changed."""
    with open_archive(archive) as opened:
        print("\n".join(map(str, opened.status(experiment))) or "Every result is up to date.")


def refresh(
    archive: ArchiveOption = None,
    experiment: AnyExperimentOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Recompute what `status` lists, in order."""
    from ridgebase.cli.display import print_run
    from ridgebase.parallel import Compute
    from ridgebase.workflow.staleness import refresh

    with open_archive(archive) as opened:
        opened._require(experiment)
        for run in refresh(opened._store, experiment, Compute(workers, scheduler)):
            print_run(run)
    status(archive, experiment)


COMMANDS = (apply, log, show, diff, status, refresh, reproduce, verify)
