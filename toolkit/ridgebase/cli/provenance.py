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
        for run in apply_recipe(opened._store, recipe, Compute(workers, scheduler)):
            print_run(run, brief=True)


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


COMMANDS = (apply, log, show, reproduce, verify)
