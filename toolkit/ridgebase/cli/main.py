"""The ``ridgebase`` command. Nothing numerical is imported until a command runs."""

from __future__ import annotations

import gc
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ridgebase.cli import maintenance, provenance, querying
from ridgebase.cli.session import ArchiveOption, ObjectsOption, before_command, location_of, new_app
from ridgebase.errors import RidgebaseError

app = new_app(no_args_is_help=True)

_PASS_THROUGH = {"allow_extra_args": True, "ignore_unknown_options": True}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ridgebase {version('ridgebase')}")
        raise typer.Exit


@app.callback()
def _before_command(
    archive: ArchiveOption = None,
    plugin: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", envvar="RIDGEBASE_PLUGINS", help="Python file with your own methods."
        ),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Archive, analyse and query ocean-bottom seismic experiments."""
    before_command.archive = archive
    for path in plugin or ():
        from ridgebase.workflow.catalog import load_plugin

        load_plugin(path)


@app.command()
def init(
    path: Annotated[str | None, typer.Argument(help="A folder, or a PostgreSQL URL.")] = None,
    archive: ArchiveOption = None,
    objects: ObjectsOption = None,
) -> None:
    """Create an empty archive."""
    from ridgebase.api.archive import init

    with init(location_of(path or archive), objects=objects) as made:
        print(f"Created archive {made._store.label}")


@app.command()
def demo(
    path: Annotated[
        str | None, typer.Argument(help="A folder; by default that of -a, or demo-archive.")
    ] = None,
    archive: ArchiveOption = None,
    full: Annotated[bool, typer.Option("--full", help="Surveys at their full size.")] = False,
    study: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Only this study; may be repeated.")
    ] = None,
) -> None:
    """Build an archive of six published studies, query it and write a report."""
    from ridgebase.studies.demo import demo

    demo(location_of(path or archive, "demo-archive"), full=full, study=study).close()


@app.command(context_settings=_PASS_THROUGH, add_help_option=False)
def ingest(context: typer.Context) -> None:
    """Take in files: ingest KIND FILES -e EXPERIMENT"""
    from ridgebase.cli.declared import dispatch

    dispatch("ingest", "ingest", context.args)


@app.command(context_settings=_PASS_THROUGH, add_help_option=False)
def run(context: typer.Context) -> None:
    """Run a method: run METHOD -e EXPERIMENT"""
    from ridgebase.cli.declared import dispatch

    dispatch("method", "run", context.args)


@app.command(context_settings=_PASS_THROUGH, add_help_option=False)
def plot(context: typer.Context) -> None:
    """Draw a figure: plot NAME -e EXPERIMENT -o FILE"""
    from ridgebase.cli.declared import dispatch

    dispatch("plot", "plot", context.args)


@app.command(context_settings=_PASS_THROUGH, add_help_option=False)
def export(context: typer.Context) -> None:
    """Write data out: export FORMAT -e EXPERIMENT -o FILE"""
    from ridgebase.cli.declared import dispatch

    dispatch("export", "export", context.args)


for _module in (querying, provenance, maintenance):
    for _command in _module.COMMANDS:
        app.command(_command.__name__.rstrip("_"))(_command)


def script() -> int:
    """The program's entry. Its many imports make no garbage, so the collector can wait longer."""
    gc.set_threshold(100_000)
    return main()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    handler, logger = logging.StreamHandler(sys.stderr), logging.getLogger("ridgebase")
    handler.setFormatter(logging.Formatter("Warning: %(message)s"))
    logger.addHandler(handler)
    try:
        app(None if arguments is None else list(arguments), prog_name="ridgebase")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    except RidgebaseError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    finally:
        logger.removeHandler(handler)
    return 0
