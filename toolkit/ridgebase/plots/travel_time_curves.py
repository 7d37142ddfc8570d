"""Every branch of a 1-D model's travel times."""

from __future__ import annotations

from typing import Literal

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.methods.support.profiles import as_profile, speed_profiles
from ridgebase.physics.layer_legs import ray_path
from ridgebase.physics.layers import Kind, arrivals, first_arrivals, merged, ray_fan, triplications


class TravelTimeCurvesParameters(Parameters):
    wave: Literal["P", "S"] = Field("P", description="Wave type in the rock")
    published_profile: str | None = Field(
        None, description="A published profile, in place of the model"
    )
    water_depth_m: float | None = Field(
        None, ge=0, description="Depth of the seafloor; by default the median at the stations"
    )
    water_speed_m_s: float = Field(1500, ge=1300, le=1800, description="Speed of sound")
    source_depth_m: float = Field(0, description="Depth of the source below sea level")
    receiver_depth_m: float | None = Field(
        None, description="Depth of the receiver below sea level; by default on the seafloor"
    )
    max_range_km: float | None = Field(
        None, gt=0, description="Greatest range to draw; by default past the last cusp"
    )
    reduction_km_s: float | None = Field(
        None, gt=0, description="Reduction speed of the times; by default 0.9 of the highest speed"
    )


def _water_km(data: Context) -> float:
    stations = data.stations.rows()
    depth = stations["water_depth_m"].fillna(stations["depth_m"]).dropna()
    return max(float(depth.median()) / 1000, 0.0) if len(depth) else 0.0


@plot(reads=("model", "stations"))
def travel_time_curves(data: Context, parameters: TravelTimeCurvesParameters) -> Figure:
    """Exact times, spreading and ray paths through the model's 1-D profile, with its cusps."""
    field = speed_profiles(data, parameters.published_profile).get(f"v{parameters.wave.lower()}")
    if field is None:
        raise DataError(f"The profile has no {parameters.wave} speeds. Choose the other --wave.")
    water = _water_km(data) if parameters.water_depth_m is None else parameters.water_depth_m / 1e3
    earth = as_profile(field)
    if water:
        earth = earth.under_water(water, parameters.water_speed_m_s / 1000)
    receiver = water if parameters.receiver_depth_m is None else parameters.receiver_depth_m / 1e3
    ends = parameters.source_depth_m / 1e3, receiver
    folds = merged(fold for fold in triplications(earth, *ends) if fold.end_km < 300)
    far = max([8 * field.grid.z_km[-1], 5, *(1.3 * fold.end_km for fold in folds)])
    far = parameters.max_range_km or min(far, 200)
    speed = parameters.reduction_km_s or round(0.9 * earth.speed_km_s.max(), 1)

    figure = Figure(figsize=(9, 9), layout="constrained")
    times, spreading, paths = figure.subplots(3, 1, sharex=True, height_ratios=[2, 1, 1.3])
    fan, grid = ray_fan(earth, *ends), np.linspace(0, far, 300)
    heads = arrivals(earth, grid, *ends, kinds=[Kind.HEAD])
    heads = heads[np.lexsort((heads.range_km, heads.bottom_km))]
    for kind in (Kind.DIRECT, Kind.TURNING, Kind.REFLECTED, Kind.HEAD):
        rays = heads if kind == Kind.HEAD else fan[fan.kind == kind]
        label = rays.bottom_km if kind == Kind.HEAD else rays.index
        if len(rays):
            breaks = np.flatnonzero(np.diff(label)) + 1
            x, t = (np.insert(each, breaks, np.nan) for each in (rays.range_km, rays.time_s))
            times.plot(x, t - x / speed, c=f"C{kind}", lw=1.2, label=kind.name.lower())
        if kind != Kind.HEAD:
            rays = arrivals(earth, grid[1:], *ends, kinds=[kind])
            level = -20 * np.log10(rays.spreading_km.clip(1e-3, 1e9))
            spreading.plot(rays.range_km, level, ".", c=f"C{kind}", ms=2)
    first = first_arrivals(earth, grid, *ends)
    reduced = first.time_s - first.range_km / speed
    times.set(ylim=(reduced.min() - 0.2, reduced.max() + 1), xlim=(0, far))
    times.set_ylabel(f"Time − range / {speed:g} (s)")
    times.legend(loc="upper right", ncols=4)
    for fold in sorted(folds, key=lambda fold: fold.start_km - fold.end_km)[:2]:
        for cusp in (fold.start_km, fold.end_km):
            times.axvline(cusp, c="0.7", lw=0.7, zorder=0)
            times.text(
                cusp, 0.02, f" {cusp:.1f}", transform=times.get_xaxis_transform(), clip_on=True
            )
    floor = -20 * np.log10(far)
    spreading.set(ylabel="Spreading (dB re 1 km)", ylim=(floor - 30, floor + 35))
    shown = arrivals(earth, grid[5::10], *ends, kinds=[Kind.TURNING, Kind.HEAD])
    shown = shown[shown.slowness_s_km < 1.001 / as_profile(field).at(field.grid.z_km[-1] / 20)]
    for row in range(0, len(shown), len(shown) // 80 + 1):
        paths.plot(*ray_path(earth, shown[row], *ends), c=f"C{shown.kind[row]}", lw=0.4)
    paths.axhline(water, c="k", lw=0.7)
    paths.set(xlabel="Range (km)", ylabel="Depth (km)")
    paths.invert_yaxis()
    return figure
