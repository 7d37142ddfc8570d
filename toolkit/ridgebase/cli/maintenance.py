"""The commands that look after an archive."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from ridgebase.cli.session import (
    ArchiveOption,
    DryRunOption,
    ObjectsOption,
    location_of,
    open_archive,
)
from ridgebase.errors import InputError


def backup(
    folder: Annotated[
        Path | None, typer.Argument(help="A new folder; by default a dated one beside the archive.")
    ] = None,
    archive: ArchiveOption = None,
) -> None:
    """Copy the archive to a folder, while others go on using it."""
    with open_archive(archive) as opened:
        print(opened.backup(folder))


def copy(
    destination: Annotated[str, typer.Argument(help="A new folder, or a PostgreSQL URL.")],
    archive: ArchiveOption = None,
    objects: ObjectsOption = None,
) -> None:
    """Copy the archive between a folder and a PostgreSQL server."""
    with open_archive(archive) as opened, opened.copy(destination, objects=objects) as made:
        print(f"Copied {len(made.log()):,} runs to {made._store.label}")


def upgrade(archive: ArchiveOption = None) -> None:
    """Bring an older archive to this release's format."""
    from ridgebase.api.archive import upgrade

    backup = upgrade(location_of(archive))
    print(f"Upgraded. The record as it was: {backup}" if backup else "The archive is up to date.")


def remove(
    experiment: Annotated[str, typer.Argument(help="The experiment's code.")],
    archive: ArchiveOption = None,
    dry_run: DryRunOption = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
) -> None:
    """Delete an experiment and its history, for good."""
    with open_archive(archive) as opened:
        found = opened.remove(experiment, dry_run=True)
        if dry_run:
            print(f"Would remove {experiment}: {found}.")
            return
        if not yes and not sys.stdin.isatty():
            raise InputError(f"This would delete {found} for good. Add --yes to go ahead.")
        if not yes:
            typer.confirm(f"Delete {found} for good?", abort=True, err=True)
        print(f"Removed {experiment}: {opened.remove(experiment)}. `prune` frees its files.")


def prune(archive: ArchiveOption = None, dry_run: DryRunOption = False) -> None:
    """Delete objects that nothing refers to, and the query cache."""
    with open_archive(archive) as opened:
        print(f"{'Would remove' if dry_run else 'Removed'} {opened.prune(dry_run=dry_run)}.")


def repoint(
    old: Annotated[Path, typer.Argument(help="Where the waveforms were.")],
    new: Annotated[Path, typer.Argument(help="Where they are now.")],
    archive: ArchiveOption = None,
) -> None:
    """Tell the archive that a folder of waveforms has moved."""
    with open_archive(archive) as opened:
        print(f"{opened.repoint(old, new):,} waveform files are now read from {new}.")


def import_(
    bundle: Annotated[Path, typer.Argument(help="A file written by `export bundle`.")],
    archive: ArchiveOption = None,
    rename: Annotated[
        str | None, typer.Option(metavar="CODE", help="Call its experiment this.")
    ] = None,
) -> None:
    """Add a bundle's runs and data to the archive."""
    from ridgebase.cli.display import print_log

    with open_archive(archive) as opened:
        runs = [run for run in opened.import_bundle(bundle, rename=rename) if not run.reused]
    if runs:
        print_log(runs)
    print(f"Imported {len(runs):,} runs." if runs else "The archive already holds all of it.")


COMMANDS = (import_, backup, copy, upgrade, remove, prune, repoint)
