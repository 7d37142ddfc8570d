"""The commands whose flags come from declarations: ingest, run, plot and export."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from ridgebase.cli.archive_exports import EXPORTS
from ridgebase.cli.display import print_run
from ridgebase.cli.flags import command_for
from ridgebase.cli.session import (
    ArchiveOption,
    DryRunOption,
    ExperimentOption,
    SchedulerOption,
    WorkersOption,
    new_app,
    open_archive,
)
from ridgebase.declaration import Declaration, Role
from ridgebase.workflow import catalog

Options = Mapping[str, Any]
NameOption = Annotated[
    str | None,
    typer.Option("--name", metavar="NAME", help="Write datasets of this name, not main."),
]


def _ingest(declaration: Declaration) -> Callable[..., None]:
    def action(
        files: Annotated[list[str], typer.Argument(help="Files, folders or wildcards.")],
        experiment: ExperimentOption,
        options: Options,
        archive: ArchiveOption = None,
        name: NameOption = None,
        dry_run: DryRunOption = False,
        synthetic: Annotated[
            bool, typer.Option("--synthetic", help="The data are simulated.")
        ] = False,
    ) -> None:
        with open_archive(archive) as opened:
            settings: Options = {"name": name, "dry_run": dry_run, "synthetic": synthetic}
            ingest = opened.experiment(experiment).ingest
            print_run(ingest(declaration.name, files, **settings, **options))

    return action


def _run(declaration: Declaration) -> Callable[..., None]:
    def action(
        experiment: ExperimentOption,
        options: Options,
        archive: ArchiveOption = None,
        name: NameOption = None,
        seed: Annotated[int, typer.Option(metavar="N", help="Random seed.")] = 0,
        force: Annotated[
            bool, typer.Option("--force", help="Do not reuse an earlier run.")
        ] = False,
        dry_run: DryRunOption = False,
        workers: WorkersOption = None,
        scheduler: SchedulerOption = None,
    ) -> None:
        with open_archive(archive) as opened:
            run = opened.experiment(experiment).run(
                declaration,
                name=name,
                seed=seed,
                force=force,
                dry_run=dry_run,
                workers=workers,
                scheduler=scheduler,
                **options,
            )
            print_run(run)

    return action


def _plot(declaration: Declaration) -> Callable[..., None]:
    def action(
        experiment: ExperimentOption,
        options: Options,
        archive: ArchiveOption = None,
        output: Annotated[
            Path | None, typer.Option("--output", "-o", help="A .png, .pdf or .svg file.")
        ] = None,
    ) -> None:
        path = output or Path(f"{experiment}-{declaration.name}.png")
        with open_archive(archive) as opened:
            opened.experiment(experiment).plot(declaration.name, path, **options)
        print(path)

    return action


def _export(declaration: Declaration) -> Callable[..., None]:
    def action(
        experiment: ExperimentOption,
        output: Annotated[Path, typer.Option("--output", "-o", help="Where to write.")],
        options: Options,
        archive: ArchiveOption = None,
    ) -> None:
        with open_archive(archive) as opened:
            notes = opened.experiment(experiment).export(declaration.name, output, **options)
        print(*notes, output, sep="\n")

    return action


ACTIONS = {"ingest": _ingest, "method": _run, "plot": _plot, "export": _export}


def subcommand(role: Role, name: str) -> typer.Typer:
    if role == "export" and name in EXPORTS:
        (app := new_app()).command()(EXPORTS[name])
        return app
    declaration = catalog.find(role, name)
    return command_for(declaration, ACTIONS[role](declaration))


def dispatch(role: Role, command: str, arguments: list[str]) -> None:
    """Hand the arguments after a declaration's name to a command built for it."""
    leading: list[str] = []
    while len(arguments) > 1 and arguments[0] in ("-a", "--archive", "-e", "--experiment"):
        leading, arguments = [*leading, *arguments[:2]], arguments[2:]
    if not arguments or arguments[0].startswith("-"):
        print(f"Usage: ridgebase {command} NAME [OPTIONS]; NAME --help lists the options.\n")
        for declaration in catalog.declarations(role):
            print(f"  {declaration.name:<22}{declaration.summary}")
        for name, export in EXPORTS.items() if role == "export" else ():
            print(f"  {name:<22}{export.__doc__}")
        raise typer.Exit(0 if arguments[:1] in (["-h"], ["--help"]) else 2)
    name, *rest = arguments
    subcommand(role, name)([*leading, *rest], prog_name=f"ridgebase {command} {name}")
