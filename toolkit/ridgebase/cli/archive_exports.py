"""The exports that can span experiments: views, snapshots and bundles."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from ridgebase.cli.querying import emit
from ridgebase.cli.session import AnyExperimentOption, ArchiveOption, open_archive

Output = Annotated[Path, typer.Option("--output", "-o", help="Where to write.")]


def _view_as(format: str) -> Callable[..., None]:
    def command(
        view: Annotated[str, typer.Argument(help="A view, such as picks.")],
        output: Output,
        archive: ArchiveOption = None,
        experiment: AnyExperimentOption = None,
    ) -> None:
        with open_archive(archive) as opened:
            emit(opened, opened._view(view, experiment), format, output)
        print(output)

    command.__doc__ = f"Write any view as {'CSV' if format == 'csv' else 'Parquet'}."
    return command


def snapshot(output: Output, archive: ArchiveOption = None) -> None:
    """Write every view to a .duckdb file, or to a folder of Parquet files."""
    with open_archive(archive) as opened:
        opened.export_snapshot(output)
    print(output)


def bundle(
    output: Output,
    runs: Annotated[list[int] | None, typer.Argument(help="Run numbers.")] = None,
    archive: ArchiveOption = None,
    experiment: AnyExperimentOption = None,
) -> None:
    """Write runs, or an experiment, with everything behind them as one file."""
    with open_archive(archive) as opened:
        written = opened.export_bundle(output, *(runs or ()), experiment=experiment)
    print(f"{output}: {len(written):,} runs, {output.stat().st_size / 1e6:,.1f} MB")


EXPORTS: dict[str, Callable[..., None]] = {
    "csv": _view_as("csv"),
    "parquet": _view_as("parquet"),
    "snapshot": snapshot,
    "bundle": bundle,
}
