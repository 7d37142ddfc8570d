"""The options that every command shares."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ridgebase.errors import InputError

if TYPE_CHECKING:
    from ridgebase.api.archive import Archive

ArchiveOption = Annotated[
    str | None,
    typer.Option(
        "--archive", "-a", metavar="PATH", help="Folder or PostgreSQL URL; or RIDGEBASE_ARCHIVE."
    ),
]
ExperimentOption = Annotated[
    str, typer.Option("--experiment", "-e", metavar="CODE", help="The experiment.")
]
AnyExperimentOption = Annotated[
    str | None, typer.Option("--experiment", "-e", metavar="CODE", help="Only this experiment.")
]
WorkersOption = Annotated[
    int | None, typer.Option(metavar="N", help="Local threads; all cores by default.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        envvar="RIDGEBASE_SCHEDULER",
        help="Address of a Dask scheduler, or its .json file.",
    ),
]
ObjectsOption = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="Shared folder of an archive on a server.")
]
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Say what would change, and change nothing.")
]


@dataclass
class _Given:
    """What was given before the command's name."""

    archive: str | None = None


before_command = _Given()


def location_of(archive: str | None, default: str | None = None) -> str:
    if found := archive or before_command.archive or os.environ.get("RIDGEBASE_ARCHIVE") or default:
        return found
    raise InputError("Name the archive with -a PATH, or set RIDGEBASE_ARCHIVE.")


def open_archive(archive: str | None) -> Archive:
    from ridgebase.api.archive import open

    return open(location_of(archive))


def new_app(**settings: object) -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        **settings,  # type: ignore[arg-type]
    )
