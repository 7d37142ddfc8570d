"""A tau-zeta solution: its picks, its fit and its profile."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.messages import figures
from ridgebase.methods.support.profiles import published_profiles, speed_profiles
from ridgebase.physics.arrays import Floats
from ridgebase.physics.layers import Kind
from ridgebase.plots.support.refraction_rows import results


class TauZetaPlotParameters(Parameters):
    wave: Literal["P", "S"] | None = Field(
        None, description="Wave type to draw; by default P, or else S"
    )
    against: list[str] = Field(
        default_factory=list,
        description="Profiles to draw beside it: models such as orca/main, or published ones",
    )
    reduction_km_s: float | None = Field(
        None, gt=0, description="Reduction speed of the times; by default that of the far picks"
    )


def _earliest(at_km: Floats, range_km: Floats, time_s: Floats) -> Floats:
    """The lower edge of a curve that folds back on itself. NaN where it does not reach."""
    step = np.diff(range_km)
    share = (at_km[:, None] - range_km[:-1]) / np.where(step == 0, np.nan, step)
    times = np.where((share >= 0) & (share <= 1), time_s[:-1] + share * np.diff(time_s), np.nan)
    return np.asarray(np.fmin.reduce(times, axis=1))


def _times(axes: Axes, below: Axes, points: pd.DataFrame, arrays: xr.Dataset, speed: float) -> None:
    size = float(np.clip(3000 / len(points), 1, 12))
    dots: dict[str, Any] = {"s": size, "linewidths": 0, "rasterized": True}
    points = points.assign(reduced_s=points["time_s"] - points["range_km"] / speed)
    for phase, rows in points[points["used"]].groupby("phase"):
        axes.scatter(rows["range_km"], rows["reduced_s"], label=phase, **dots)
        below.scatter(rows["range_km"], 1000 * rows["residual_s"], **dots)
    limits = axes.get_ylim()
    if len(out := points[~points["used"]].dropna(subset="range_km")):
        axes.scatter(
            out["range_km"], out["reduced_s"], 2 * size, "0.3", marker="x", label="rejected"
        )
    turning = arrays["ray_kind"].to_numpy() == Kind.TURNING
    reach = np.where(turning, arrays["ray_range_km"], np.nan)
    reduced = arrays["ray_time_s"].to_numpy() - reach / speed
    grid = np.linspace(0, 1.03 * points["range_km"].max(), 600)
    axes.plot(
        grid, _earliest(grid, reach, reduced), c="C3", lw=0.8, label="profile's first arrival"
    )
    if "back_time_s" in arrays or "lower_time_s" in arrays:
        axes.plot(reach, reduced, ":", c="C3", lw=0.8, label="its later arrivals")
    for number, limb in enumerate(n for n in ("upper", "back", "lower") if f"{n}_time_s" in arrays):
        x, t = arrays[f"{limb}_range_km"], arrays[f"{limb}_time_s"]
        axes.plot(x, t - x / speed, "k--", lw=1, label=None if number else "fitted curve")
    axes.set(xlim=(0, 1.03 * points["range_km"].max()), ylim=(min(limits[0], 0), 1.08 * limits[1]))
    axes.set_ylabel(f"Time − range / {speed:g} (s)")
    axes.legend(loc="lower right", markerscale=float(np.sqrt(12 / size)), fontsize="small", ncols=2)
    below.axhline(0, c="k", lw=0.7)
    below.set(xlabel="Range beneath the seafloor (km)", ylabel="Residual (ms)")


@plot(reads=("refraction",))
def tau_zeta(data: Context, parameters: TauZetaPlotParameters) -> Figure:
    """Reduced picks with their curves and residuals, and the profile with its 95% bounds."""
    fit = results(data, "refraction_fits", "tau-zeta", wave=parameters.wave).iloc[0]
    wave, arrays = fit["wave"], data.objects.grid(fit["object"])
    points = data.table("refraction_points").rows(wave=wave)
    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = figure.subplot_mosaic("tv;tv;rv", width_ratios=[2, 1])
    panels["r"].sharex(panels["t"])
    far = round(1 / points["slowness_s_km"].quantile(0.05), 1)
    crossovers = data.table("refraction_branches").rows(wave=wave)["crossover_km"].dropna()
    for number, km in enumerate(crossovers):
        label = None if number else "crossover of branches"
        panels["t"].axvline(km, c="0.7", lw=0.7, zorder=0, label=label)
    _times(panels["t"], panels["r"], points, arrays, parameters.reduction_km_s or far)
    panels["t"].set_title(f"{fit['picks']:,} picks, {figures(1000 * fit['rms_s'])} ms rms")

    axes, depth, quantity = panels["v"], arrays["depth_bsf_km"], f"v{wave.lower()}"
    bounds = arrays["lower_95_km_s"], arrays["upper_95_km_s"]
    axes.fill_betweenx(depth, *bounds, color="C0", alpha=0.25, lw=0, label="95% bounds")
    axes.plot(arrays["speed_km_s"], depth, c="C0", label=data.experiment)
    if fit["top_extrapolated"]:
        top = float(depth[0]), fit["nearest_turning_depth_bsf_km"]
        axes.axhspan(*top, color="0.92", zorder=0, label="no turning rays")
    bottom = 1.1 * fit["deepest_bsf_km"] + 0.01
    for number, name in enumerate(parameters.against, 1):
        if (other := speed_profiles(data, name).get(quantity)) is not None:
            shown = slice(np.searchsorted(other.grid.z_km, bottom) + 1)
            speed, z = other.values.ravel()[shown], other.grid.z_km[shown]
            if name in published_profiles():  # these start at the basement
                z = z + float(depth[0])
            axes.plot(speed, z, "--", c=f"C{number}", label=name)
        else:
            data.warn(f"{name} has no {quantity}, and is not drawn.")
    axes.set(xlabel=f"V{wave.lower()} (km/s)", ylabel="Depth below the seafloor (km)")
    axes.set_ylim(bottom, 0)
    axes.legend(loc="lower left", fontsize="small")
    axes.grid(alpha=0.3)
    return figure
