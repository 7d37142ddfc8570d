"""An earthquake's displacement spectra and their fits."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.methods.support.source_paths import NEAR_NODE
from ridgebase.physics.b_values import moment_magnitude
from ridgebase.physics.source_size import mean_log


class SourceSpectraPlotParameters(Parameters):
    event: str | None = Field(None, description="The earthquake; by default the largest")
    phase: Literal["P", "S"] | None = Field(None, description="The wave; by default P if fitted")
    max_drawn: int = Field(11, ge=1, le=59, description="How many spectra to draw, nearest first")


@plot(reads=("source-parameters",))
def source_spectra(data: Context, parameters: SourceSpectraPlotParameters) -> Figure:
    """One earthquake's spectra with noise and fit, and each path's magnitude against distance."""
    rows = data.table("source_parameters").rows(source=parameters.event, phase=parameters.phase)
    rows = rows[rows["status"] == "ok"].sort_values(["phase", "mw"], ascending=[True, False])
    if rows.empty:
        raise DataError("No such earthquake has a moment. Run source-spectra first.")
    source = next(rows.itertuples())
    paths = data.table("source_paths").rows(source=source.source, phase=source.phase, status="ok")
    paths = paths.sort_values("spreading_km", kind="stable")
    paths = paths.assign(counted=_in_the_mean(data, paths, source))
    curves = (
        data.objects.table(paths["object"].iloc[0]).set_index(["station", "channel"]).sort_index()
    )
    shown = paths.head(parameters.max_drawn)
    columns = min(4, len(shown) + 1)
    lines = -(-(len(shown) + 1) // columns)
    figure = Figure(figsize=(3.1 * columns + 0.4, 2.6 * lines + 0.8), layout="constrained")
    for number, path in enumerate(shown.itertuples(), 1):
        axes = figure.add_subplot(lines, columns, number)
        _draw(axes, curves.loc[(path.station, path.channel)], path, source.corner_hz)
        if number == 1:
            axes.legend(fontsize=7, loc="lower left")
    axes = figure.add_subplot(lines, columns, len(shown) + 1)
    for (sensor, counted), part in paths.groupby(["sensor", "counted"]):
        colour = "C0" if sensor == "hydrophone" else "C1"
        axes.plot(
            part["spreading_km"], moment_magnitude(part["moment_n_m"]), "o", ms=4, c=colour,
            mfc=colour if counted else "none", label=sensor if counted else None,
        )  # fmt: skip
    if left := int((~paths["counted"]).sum()):
        axes.set_title(f"Open: {left} distant or nodal, not in Mw", size=9)
    axes.axhline(source.mw, color="k", linewidth=0.8)
    axes.set(xlabel="Spreading distance (km)", ylabel="Mw")
    axes.legend(fontsize=7)
    corner = "not resolved" if np.isnan(source.corner_hz) else f"{source.corner_hz:.1f} Hz"
    size = f"Mw {source.mw:.2f} ± {source.mw_uncertainty:.2f}"
    figure.suptitle(f"{source.source}, {source.phase}: {size}, corner {corner}")
    figure.supylabel("Displacement (m s)", size=10)
    return figure


def _in_the_mean(data: Context, paths: pd.DataFrame, source: Any) -> pd.Series:
    """The paths behind an event's moment: the nearest of those off the nodes, or of those on them.

    Only their number is stored, so the set is taken whose mean is the event's.
    """
    ordered = data.sources.paths(paths).sort_values("range_km", kind="stable")
    sets = [part.head(source.paths) for _, part in ordered.groupby(paths["radiation"] > NEAR_NODE)]

    def mismatch(part: pd.DataFrame) -> float:
        logs = np.log10(part["moment_n_m"]).groupby(part["station"]).mean().to_numpy()
        return float(abs(np.log(mean_log(10**logs, 0)[0] / source.moment_n_m)))

    return pd.Series(paths.index.isin(min(sets, key=mismatch).index), paths.index)


def _draw(axes: Axes, curve: pd.DataFrame, path: Any, corner_hz: float) -> None:
    styles = {"noise": ("0.6", 0.8), "signal": ("k", 1), "model": ("C3", 1.6)}
    for name, (colour, width) in styles.items():
        axes.loglog(curve["frequency_hz"], curve[f"{name}_m_s"], c=colour, lw=width, label=name)
    if np.isfinite(corner_hz):
        axes.axvline(corner_hz, color="C3", linestyle=":", linewidth=0.8)
    axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(which="both", labelsize=8)
    axes.set_xlabel("Hz", size=8, labelpad=0)
    tstar = f"t* {1000 * path.tstar_s:.0f} ± {1000 * path.tstar_uncertainty_s:.0f} ms"
    left_out = "" if path.counted else "\nnot in Mw"
    axes.set_title(f"{path.station} {path.channel}, {tstar}{left_out}", size=9)
