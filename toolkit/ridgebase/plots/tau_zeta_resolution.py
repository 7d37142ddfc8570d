"""How well a tau-zeta solution is known."""

from __future__ import annotations

from typing import Literal

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.plots.support.refraction_rows import results


class TauZetaResolutionParameters(Parameters):
    wave: Literal["P", "S"] | None = Field(
        None, description="Wave type to draw; by default P, or else S"
    )


@plot(reads=("refraction",))
def tau_zeta_resolution(data: Context, parameters: TauZetaResolutionParameters) -> Figure:
    """Tau against slowness, the resolution and correlation matrices, and the trade-off curve."""
    fit = results(data, "refraction_fits", "tau-zeta", wave=parameters.wave).iloc[0]
    arrays = data.objects.grid(fit["object"])
    figure = Figure(figsize=(10, 8), layout="constrained")
    (tau, trade), (resolution, correlation) = figure.subplots(2, 2)
    points = data.table("refraction_points").rows(wave=fit["wave"], used=True)
    for phase, rows in points.groupby("phase"):
        tau.plot(rows["slowness_s_km"], rows["tau_s"], ".", ms=2, label=phase, rasterized=True)
    tau.set(xlabel="Slowness (s/km)", ylabel="Intercept time τ (s)")
    tau.legend(markerscale=3)

    curve = data.table("refraction_tradeoffs").rows(wave=fit["wave"])
    trade.semilogx(curve["spread_s_km"], curve["depth_uncertainty_km"], "o-")
    for row in curve.itertuples():
        place = row.spread_s_km, row.depth_uncertainty_km
        trade.annotate(str(row.layers), place, (3, 4), textcoords="offset points", size="small")
    trade.set(xlabel="Spread (s/km)", ylabel="Error of depth (km)", ylim=(0, None))
    trade.set_title("Trade-off, by number of layers")

    colours = {"cmap": "RdBu_r", "vmin": -1, "vmax": 1, "rasterized": True}
    edges = np.arange(fit["layers"] + 1) + 0.5
    resolution.pcolormesh(edges, edges, arrays["resolution"], **colours)
    resolution.set(xlabel="Layer", ylabel="Layer", title="Resolution of dz/dv")
    covariance, depth = arrays["speed_covariance_km2_s2"].to_numpy(), arrays["depth_bsf_km"]
    error = np.maximum(np.sqrt(np.diag(covariance)), 1e-12)
    mesh = correlation.pcolormesh(depth, depth, covariance / np.outer(error, error), **colours)
    correlation.set(xlabel="Depth (km)", ylabel="Depth (km)", title="Correlation of speeds")
    for axes in (resolution, correlation):
        axes.invert_yaxis()
    figure.colorbar(mesh, ax=correlation)
    return figure
