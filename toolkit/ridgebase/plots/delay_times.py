"""A delay-time surface."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.physics.profile_errors import Z_95
from ridgebase.plots.support.refraction_rows import results


class DelayTimesPlotParameters(Parameters):
    phase: str | None = Field(
        None, description="Phase to draw; by default the first, alphabetically"
    )


@plot(reads=("delay-times",))
def delay_times(data: Context, parameters: DelayTimesPlotParameters) -> Figure:
    """Delays and mean residuals, along the line or on a map."""
    fit = results(data, "delay_fits", "delay-times", phase=parameters.phase).iloc[0]
    sites, surface = (
        data.table("delay_times").rows(phase=fit["phase"]),
        data.objects.grid(fit["object"]),
    )
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    error = fit["speed_uncertainty_km_s"]
    speed = f"{fit['speed_km_s']:.2f}" + (f" ± {error:.2f}" if error > 0 else "")
    figure.suptitle(f"{fit['phase']}: {speed} km/s, {1000 * fit['rms_s']:.0f} ms rms")
    along = "x_km" if np.ptp(sites["x_km"]) > np.ptp(sites["y_km"]) else "y_km"
    sites = sites.sort_values(along)
    shots, stations = (sites[sites["site"] == site] for site in ("source", "station"))
    if surface.attrs["dimensions"] == 1:
        upper, lower = figure.subplots(2, 1, sharex=True, height_ratios=[2, 1])
        x, delay, error = sites[along], sites["delay_s"], Z_95 * sites["uncertainty_s"]
        upper.fill_between(x, delay - error, delay + error, alpha=0.25, lw=0, label="95% bounds")
        upper.plot(x, delay, label="surface")
        upper.plot(shots[along], shots["delay_s"] + shots["residual_s"], "k.", ms=3, label="shots")
        upper.plot(stations[along], stations["delay_s"], "^", c="C3", label="stations")
        upper.set_ylabel("Delay (s)")
        upper.legend()
        lower.plot(shots[along], 1000 * shots["residual_s"], "k.", ms=3)
        lower.axhline(0, c="0.5", lw=0.7)
        lower.set(xlabel=f"{along[0]} (km)", ylabel="Residual (ms)")
        return figure
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    trusted = surface["uncertainty_s"] <= 1.5 * sites["uncertainty_s"].quantile(0.95)
    limits = {"vmin": sites["delay_s"].min(), "vmax": sites["delay_s"].max()}
    mesh = left.pcolormesh(
        surface["x_km"],
        surface["y_km"],
        surface["delay_s"].where(trusted).T,
        rasterized=True,
        **limits,
    )
    left.plot(shots["x_km"], shots["y_km"], "k.", ms=0.7)
    figure.colorbar(mesh, ax=left, label="Delay (s)", location="bottom")
    residual = 1000 * shots["residual_s"]
    most = residual.abs().quantile(0.98)
    dots = right.scatter(
        shots["x_km"], shots["y_km"], 8, residual, cmap="RdBu_r", vmin=-most, vmax=most
    )
    figure.colorbar(dots, ax=right, label="Mean residual (ms)", location="bottom")
    for axes in (left, right):
        axes.plot(stations["x_km"], stations["y_km"], "^", c="w", mec="k")
        axes.set(xlabel="x (km)", aspect="equal")
    left.set_ylabel("y (km)")
    return figure
