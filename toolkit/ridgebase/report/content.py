"""Gathering what a report says about one experiment."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ridgebase.archive.runs import Run
from ridgebase.archive.shapes import KINDS
from ridgebase.archive.workspace import Workspace
from ridgebase.report.figures import Picture, pictures
from ridgebase.report.lineage import Graph, lay_out
from ridgebase.repositories.table import Table
from ridgebase.workflow.history import History

Rows = list[dict[str, Any]]

_COUNTED = ("stations", "shots", "earthquakes", "picks", "traces", "tstar")


@dataclass(frozen=True)
class Chapter:
    code: str
    synthetic: bool
    details: Mapping[str, Any]
    counts: Mapping[str, int]
    flags: Mapping[str, Mapping[str, int]]
    published: Rows
    findings: Rows
    pictures: list[Picture]
    graph: Graph
    runs: Sequence[Run]


def _records(frame: pd.DataFrame) -> Rows:
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def _flags(workspace: Workspace, kinds: set[str]) -> dict[str, dict[str, int]]:
    """How many rows of each table have each status, for the tables where some are not ok."""
    found = {}
    for shape in (shape for kind in sorted(kinds) for shape in KINDS[kind]):
        if "status" in shape.fields:
            counts = Table(workspace, shape.view).rows(columns=["status"])["status"].value_counts()
            if set(counts.index) - {"ok"}:
                found[shape.view] = counts.to_dict()
    return found


def chapter(
    workspace: Workspace, synthetic: bool, kinds: set[str], history: History, runs: Sequence[Run]
) -> Chapter:
    """``kinds`` are those to plot and judge; ``runs`` those to list."""

    def rows(view: str, kind: str) -> Rows:
        return _records(Table(workspace, view).rows()) if kind in kinds else []

    counts = {view: len(Table(workspace, view).rows(columns=())) for view in _COUNTED}
    counts["tstar"] = len(Table(workspace, "tstar").rows(columns=(), status="ok"))
    return Chapter(
        code=workspace.experiment,
        synthetic=synthetic,
        details=next(iter(_records(Table(workspace, "experiment_details").rows())), {}),
        counts=counts,
        flags=_flags(workspace, kinds),
        published=rows("published", "published"),
        findings=rows("findings", "findings"),
        pictures=list(pictures(workspace, kinds)),
        graph=lay_out(history, [run for run in runs if run.status == "ok"]),
        runs=runs,
    )
