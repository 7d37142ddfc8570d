"""The plots that a report shows for each kind of data."""

from __future__ import annotations

import base64
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ridgebase.archive.workspace import Workspace
from ridgebase.errors import RidgebaseError
from ridgebase.repositories.table import Table
from ridgebase.workflow import catalog
from ridgebase.workflow.outputs import draw, png_of

_MOST_SECTIONS = 2

_PLOTS = {
    "relocation": ("drift",),
    "refraction": ("tau-zeta",),
    "anisotropy": ("anisotropy",),
    "amplitudes": ("amplitudes",),
    "model": ("model-profile",),
    "predictions": ("residuals",),
    "recovery": ("recovery",),
    "tstar": ("tstar-range",),
    "q-fit": ("q-fit",),
    "spectral-ratios": ("spectral-ratios",),
    "earthquakes": ("earthquake-section",),
    "mechanisms": ("beach-balls",),
    "b-values": ("b-value",),
}


@dataclass(frozen=True)
class Picture:
    """``png`` is base64, or None with ``caption`` saying why there is no picture."""

    plot: str
    caption: str
    png: str | None


def _wanted(workspace: Workspace, kinds: set[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    if kinds & {"stations", "shots", "earthquakes"}:
        yield "map", {}
    if "waveforms" in kinds:
        traces = Table(workspace, "traces").rows(columns=["channel"])
        for row in traces.drop_duplicates("station").head(_MOST_SECTIONS).itertuples():
            yield "record-section", {"station": row.station, "channel": row.channel}
    for kind, plots in _PLOTS.items():
        yield from ((plot, {}) for plot in plots if kind in kinds)
        if kind == "model" and kind in kinds:
            fields = Table(workspace, "models").rows(quantity=["vp", "qp"], dimensions=[2, 3])
            if "q-fit" in kinds and len(
                Table(workspace, "models").rows(quantity="qp", dimensions=1)
            ):
                yield "q-profile", {}
            yield from (("model-section", {"quantity": each}) for each in fields["quantity"])


def pictures(workspace: Workspace, kinds: set[str]) -> Iterator[Picture]:
    """Plots of these kinds, at the versions that the workspace asks for."""
    requested: Mapping[str, str] = workspace.requested
    for name, options in _wanted(workspace, kinds):
        plot = catalog.find("plot", name)
        inputs = {k: v for k, v in requested.items() if k not in plot.parameters.model_fields}
        try:
            given = {**inputs, **options}
            figure = draw(workspace.store, plot, workspace.experiment, None, given, check=False)
            image = png_of(figure)
        except (RidgebaseError, ValueError) as error:  # Matplotlib refuses some text in labels
            yield Picture(name, f"Not drawn: {error}", None)
        else:
            yield Picture(name, plot.summary, base64.b64encode(image).decode())
