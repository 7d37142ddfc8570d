"""Refractor speed against azimuth."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.physics.anisotropy import harmonics
from ridgebase.physics.profile_errors import Z_95
from ridgebase.plots.support.refraction_rows import results


class AnisotropyPlotParameters(Parameters):
    phase: str | None = Field(
        None, description="Phase to draw; by default the first, alphabetically"
    )


@plot(reads=("anisotropy",))
def anisotropy(data: Context, parameters: AnisotropyPlotParameters) -> Figure:
    """The fitted speed against azimuth, over the speeds of 15° sectors with 95% bounds."""
    fit = results(data, "anisotropy", "anisotropy", phase=parameters.phase).iloc[0]
    sectors = data.table("anisotropy_sectors").rows(phase=fit["phase"])
    terms = fit[["cos2_km_s", "sin2_km_s", "cos4_km_s", "sin4_km_s"]].astype(float).fillna(0)
    azimuth = np.linspace(-10, 180, 191)
    complete = np.isfinite(fit["fast_azimuth_uncertainty_deg"])
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    speed = fit["mean_speed_km_s"] + harmonics(azimuth, 2, 4) @ terms.to_numpy()
    axes.plot(
        azimuth, speed, "-" if complete else "--", label="fit" if complete else "least that fits"
    )
    axes.axhline(fit["mean_speed_km_s"], c="0.6", lw=0.7)
    error = Z_95 * sectors["uncertainty_km_s"]
    axes.errorbar(
        sectors["azimuth_deg"], sectors["speed_km_s"], error, fmt="ko", ms=4, label="sectors"
    )
    axes.set(xlabel="Azimuth (degrees east of north)", ylabel=f"{fit['phase']} speed (km/s)")
    axes.set(xticks=range(0, 181, 30), xlim=(-10, 180))
    axes.set_title(
        f"{fit['anisotropy_percent']:.1f} ± {fit['anisotropy_uncertainty_percent']:.1f}%, fastest "
        f"at {fit['fast_azimuth_deg']:.0f}° (p = {fit['p_value']:.1g})"
    )
    axes.legend()
    return figure
