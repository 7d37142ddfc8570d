"""The public Python surface beyond ``ridgebase.__all__``: what each object offers its user.

Only the members listed here are promised to later releases, documented in the reference, and held
by the test of the public surface. Every other member, and every submodule, is private.
"""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module


@dataclass(frozen=True)
class Public:
    """``name`` is what the reference calls it, and ``home`` the private place of its class."""

    name: str
    home: str
    listed: str

    @property
    def type(self) -> type:
        module, _, name = self.home.rpartition(".")
        found: type = getattr(import_module(f"ridgebase.{module}"), name)
        return found

    @property
    def members(self) -> list[str]:
        return self.listed.split()


_REPOSITORIES = (
    "table stations shots earthquakes sources picks tstar predictions clocks waveforms models "
    "bathymetry objects"
)

ENTRY_POINTS = (
    Public(
        "Archive",
        "api.archive.Archive",
        "close experiments experiment sql queries query apply log show diff status refresh "
        "reproduce verify report export_view export_snapshot export_bundle import_bundle copy "
        "backup remove prune repoint",
    ),
    Public(
        "Experiment",
        "api.experiment.Experiment",
        f"code synthetic ingest run plot export {_REPOSITORIES}",
    ),
    Public("Experiment.ingest", "api.experiment.Ingester", "__call__"),
    Public("Experiment.picks", "api.experiment.EditablePicks", "add move withdraw"),
    Public(
        "RunContext",
        "context.RunContext",
        "experiment synthetic seed rng sql note warn choose mark_synthetic progress map imap "
        f"{_REPOSITORIES}",
    ),
)

REPOSITORIES = (
    Public(
        "Table",
        "repositories.table.Table",
        "columns version rows frame staged merge replace clear remove",
    ),
    Public("stations", "repositories.positions.Stations", "log move"),
    Public("shots", "repositories.positions.Shots", "frame log move"),
    Public("earthquakes", "repositories.positions.Earthquakes", "frame log move"),
    Public("sources", "repositories.geometry.Sources", "frame resolve paths"),
    Public("picks", "repositories.picks.Picks", "frame uncorrected"),
    Public("tstar, predictions", "repositories.paths.PathTable", "frame"),
    Public("clocks", "repositories.clocks.Clocks", "error_s"),
    Public(
        "waveforms",
        "repositories.waveforms.Waveforms",
        "channels gather gathers stream continuous",
    ),
    Public("models", "repositories.models.Models", "grid profile"),
    Public("bathymetry", "repositories.bathymetry.Bathymetries", "grid"),
    Public(
        "objects",
        "archive.objects.Objects",
        "table arrays grid path put_table put_arrays put_grid put_file",
    ),
)

RESULTS = (
    Public(
        "Run",
        "archive.runs.Run",
        "id experiment role method name status error synthetic reused parameters chosen seed "
        "notes warnings files inputs outputs started duration_s code_hash environment",
    ),
    Public("Run.files", "archive.runs.RunFile", "path size_bytes sha256"),
    Public("Run.inputs", "archive.runs.Input", "dataset version"),
    Public("Run.outputs", "archive.runs.Output", "dataset version changed rows_added rows_retired"),
    Public("Dataset", "archive.versions.Dataset", "experiment kind name"),
    Public("Version", "archive.versions.Version", "dataset number run synthetic"),
    Public(
        "Gather",
        "physics.gather.Gather",
        "station channel sources samples interval_s start_s times_s offset_km range_km "
        "correction_s clipped gaps units",
    ),
    Public("Reproduction", "workflow.reproduce.Reproduction", "run verdict agrees differences"),
    Public(
        "Verification",
        "archive.integrity.Verification",
        "ok problems versions objects waveform_files",
    ),
    Public("StaleRun", "workflow.staleness.StaleRun", "run changed after"),
    Public("Difference", "workflow.diff.Difference", "before after parameters inputs tables"),
    Public(
        "TableDifference", "workflow.diff.TableDifference", "view added removed changed summary"
    ),
    Public("Removal", "archive.maintenance.Removal", "runs versions rows files size_bytes"),
    Public(
        "NamedQuery", "api.named_queries.NamedQuery", "name description parameters defaults sql"
    ),
)

SURFACE = (*ENTRY_POINTS, *REPOSITORIES, *RESULTS)
