"""Spectral ratios and the layered Q that fits them."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError


class RatioPlotParameters(Parameters):
    station: str = Field("all", description="A station that was fitted alone, or all")


@plot(reads=("spectral-ratios",))
def spectral_ratios(data: Context, parameters: RatioPlotParameters) -> Figure:
    """Corrected ratios, their slopes and residuals, and layered 1/Q with its errors."""
    every = data.table("ratio_layers").rows()
    layers = every[every["scope"] == parameters.station]
    if layers.empty:
        known = ", ".join(every["scope"].unique())
        raise DataError(
            f"Choose --station from: {known}." if known else "Run spectral-ratios first."
        )
    station = None if parameters.station == "all" else parameters.station
    rows = data.table("spectral_ratios").rows(station=station)
    traces = [own for _, own in rows.groupby(["station", "source"])]
    depth = np.array([own["turning_depth_bsf_km"].iloc[0] for own in traces])
    figure = Figure(figsize=(11, 8.5), layout="constrained")
    (spectra, slopes), (azimuths, profile) = figure.subplots(2, 2)
    curves = [own[["frequency_hz", "ratio_db"]].to_numpy() for own in traces]
    lines = spectra.add_collection(LineCollection(curves, array=depth, linewidths=0.8))
    spectra.autoscale()
    spectra.set(xlabel="Frequency (Hz)", ylabel="Corrected ratio (dB)")
    figure.colorbar(lines, label="Turning depth (km)")
    for column, label, style in (
        ("ratio_db", "Measured", "o"),
        ("predicted_db", "Joint fit", "k+"),
    ):
        slope = [np.polyfit(own["frequency_hz"], own[column], 1)[0] for own in traces]
        slopes.plot(depth, slope, style, ms=5, label=label)
    slopes.set(xlabel="Turning depth (km)", ylabel="Spectral slope (dB/Hz)")
    slopes.legend()
    across = "azimuth_deg" if rows["azimuth_deg"].notna().all() else "crust_time_s"
    for code, own in rows.groupby("station"):
        azimuths.plot(own[across], own["ratio_db"] - own["predicted_db"], ".", ms=4, label=code)
    azimuths.axhline(0, color="k", lw=0.8)
    label = "Azimuth (°)" if across == "azimuth_deg" else "Time in the crust (s)"
    azimuths.set(xlabel=label, ylabel="Residual of the joint fit (dB)")
    if rows["station"].nunique() <= 10:
        azimuths.legend(fontsize="small", ncols=2)
    _draw_layers(profile, layers, ("inverse_q", "inverse_q_uncertainty"), "C0")
    profile.set(xlabel="1/Q", ylabel="Depth below the seafloor (km)", xlim=(0, None))
    profile.invert_yaxis()
    if layers["loss_db_s"].notna().any():
        twin = profile.twiny()
        _draw_layers(twin, layers, ("loss_db_s", "loss_uncertainty_db_s"), "C1")
        twin.set_xlabel("Frequency-independent loss (dB/s)", color="C1")
    figure.suptitle(f"{data.experiment}: {parameters.station}")
    return figure


def _draw_layers(axes: Axes, layers: pd.DataFrame, columns: tuple[str, str], colour: str) -> None:
    depth = layers[["top_bsf_km", "bottom_bsf_km"]].to_numpy().ravel()
    value, error = (np.repeat(layers[name].to_numpy(), 2) for name in columns)
    axes.plot(value, depth, color=colour)
    axes.fill_betweenx(depth, value - error, value + error, color=colour, alpha=0.2, linewidth=0)
