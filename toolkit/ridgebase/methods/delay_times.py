"""A delay-time surface and the speed of its refractor."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.methods.support.refraction import (
    PICK_KINDS,
    RefractorParameters,
    fitted_span,
    refractor_picks,
)
from ridgebase.methods.support.water import listed
from ridgebase.physics.arrays import Floats
from ridgebase.physics.delay_times import DelaySurface, fit_delays, refractor_depth_km
from ridgebase.physics.statistics import rms

_BURIED_KM = 0.05


class DelayTimesParameters(RefractorParameters):
    polynomial_order: int | None = Field(
        None,
        ge=0,
        le=5,
        description="Order of the surface's polynomial; by default an F test, up to 2",
    )
    harmonics: int | None = Field(
        None,
        ge=0,
        le=12,
        description="The surface's highest Fourier harmonic; by default an F test",
    )
    speed_km_s: float | None = Field(None, gt=0, le=10, description="Fix the refractor's speed")
    upper_speed_km_s: float | None = Field(
        None,
        gt=0,
        le=10,
        description="Mean speed above the refractor, to turn delays into thicknesses",
    )


def _mapped(surface: DelaySurface, points_km: Floats) -> xr.Dataset:
    """The surface on a grid over the sites. Its errors grow fast away from them."""
    low, high = points_km.min(axis=0), points_km.max(axis=0)
    x, y = (np.unique(np.linspace(low[k], high[k], 101).round(6)) for k in range(2))
    nodes = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)
    delay, error = (v.reshape(nodes.shape[:2]) for v in surface.delay_s(nodes.reshape(-1, 2)))
    return xr.Dataset(
        {"delay_s": (("x_km", "y_km"), delay), "uncertainty_s": (("x_km", "y_km"), error)},
        {"x_km": x, "y_km": y},
        {"dimensions": surface.basis.axes.shape[1]},
    )


@method(reads=PICK_KINDS, tolerance=1e-6)
def delay_times(run: RunContext, parameters: DelayTimesParameters) -> None:
    """Fit a refractor's speed and a smooth surface of delay times above it.

    Delays are one-way, from the seafloor, or from the basement if sediment is removed.
    """
    phase, reducer, picks = refractor_picks(run, parameters)
    ends = [end[picks["row"], :2] for end in reducer.ends]
    error = reducer.uncertainty_s[picks["row"]]
    reach = np.linalg.norm(ends[0] - ends[1], axis=1)
    speed = parameters.speed_km_s or 1 / np.polyfit(picks["reduced_km"], picks["reduced_s"], 1)[0]
    # Sediment and relief shorten or stretch the path; put the times on the ranges of the map.
    time = picks["reduced_s"].to_numpy() + (reach - picks["reduced_km"].to_numpy()) / speed
    surface = fit_delays(
        ends[0], ends[1], time, error, np.arange(len(picks)),
        order=parameters.polynomial_order, harmonics=parameters.harmonics,
        speed_km_s=parameters.speed_km_s, significance=parameters.significance,
    )  # fmt: skip
    kept, residual = picks[surface.kept], surface.residual_s[surface.kept]
    sites = pd.concat(
        pd.DataFrame(end[surface.kept], columns=["x_km", "y_km"])
        .assign(site=site, code=kept[site].to_numpy(), residual_s=residual)
        .groupby(["site", "code"], as_index=False)
        .mean()
        for site, end in zip(("source", "station"), ends, strict=True)
    )
    points = sites[["x_km", "y_km"]].to_numpy()
    sites["delay_s"], sites["uncertainty_s"] = delay, _ = surface.delay_s(points)
    if parameters.upper_speed_km_s is not None:
        speeds = parameters.upper_speed_km_s, surface.speed_km_s
        sites["thickness_km"] = refractor_depth_km(delay, *speeds)
    fit: dict[str, Any] = {
        "phase": phase,
        "speed_km_s": surface.speed_km_s,
        "speed_uncertainty_km_s": surface.speed_uncertainty_km_s or None,
        "polynomial_order": surface.basis.order,
        "fourier_terms": 2 * len(surface.basis.waves),
        **fitted_span(kept, residual),
        "object": run.objects.put_grid(_mapped(surface, points)),
    }
    run.table("delay_fits").replace(pd.DataFrame([fit]), phase=phase)
    run.table("delay_times").replace(sites.assign(phase=phase), phase=phase)
    run.choose(polynomial_order=surface.basis.order, harmonics=surface.basis.harmonics)
    spread = "" if parameters.speed_km_s else f" ± {surface.speed_uncertainty_km_s:.2f}"
    run.note(
        f"The refractor has {surface.speed_km_s:.2f}{spread} km/s "
        f"and delays of {delay.min():.2f} to {delay.max():.2f} s, which fit {len(kept):,} picks to "
        f"{1000 * fit['rms_s']:.0f} ms."
    )
    if kept["station"].nunique() == 1 and parameters.speed_km_s is None:
        run.warn(
            "With one station, a delay that grows with range cannot be told from a slower "
            "refractor. Add stations, or give --speed-km-s."
        )
    if fit["rms_s"] > 2 * rms(error):
        run.warn(
            "The misfit is over twice the picks' errors. The refractor may vary in speed or be "
            "anisotropic, or the delays be rougher than the surface (--harmonics)."
        )
    if len(buried := reducer.picks["station"][reducer.burial_km[1] > _BURIED_KM]):
        run.warn(
            f"{listed(buried)} lies below the top of the delays, so its own is too short and bends "
            "the surface. Give --sediment-thickness-km, or leave it out with --station."
        )
    if delay.min() < 0:
        run.warn("Some delays are negative. Check the water depth, the clocks and the sediment.")
