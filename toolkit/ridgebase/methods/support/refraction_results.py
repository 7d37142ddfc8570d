"""Storing a tau-zeta solution, and saying what to believe of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ridgebase.context import RunContext
from ridgebase.errors import DataError
from ridgebase.messages import figures
from ridgebase.methods.support.refraction import fitted_span
from ridgebase.methods.support.water import listed
from ridgebase.physics.arrays import Ints
from ridgebase.physics.layers import ray_fan
from ridgebase.physics.model import Field, Model
from ridgebase.physics.profile_errors import Z_95
from ridgebase.physics.refraction import LEAST_PICKS, Limb, Refraction, RefractionOptions
from ridgebase.physics.statistics import rms

_SEEN_TOP_KM = 0.1


@dataclass(frozen=True)
class Cover:
    """The sediment that was stripped from the picks, and goes back on top of the profile."""

    thickness_km: float
    speed_km_s: float


def _nearest_turning_km(result: Refraction) -> float:
    upper = result.picks.used & (result.picks.limb == Limb.UPPER)
    speed = 1 / result.picks.slowness_s_km[upper].max()
    return float(np.interp(speed, result.layers.bounds_km_s, result.layers.depth_km))


def _narrower(picks: pd.DataFrame) -> str:
    """The flags that would keep a part of the picks over which the crust may be more alike."""
    if picks["station"].nunique() > 1:
        return "one --station"
    sector = (picks["bearing_deg"] / 15).round() * 15 % 360
    most = sector.mode().min()
    if (((sector - most + 180) % 360 - 180).abs() > 30).any():
        return f"the shots on one side, as with --azimuth-deg {most:g} --one-side"
    return "a shorter --max-range-km, or velocity-tomography"


def _refuse_impossible(result: Refraction, top_speed_km_s: float | None) -> None:
    speed = result.errors.speed_km_s
    if speed[-1] > 10 or speed[0] > 9:
        raise DataError(
            f"The curve reaches {speed[-1]:.1f} km/s, which no crust or upper mantle does. Are the "
            "times reduced, or the far picks wrong? Limit them with --max-range-km."
        )
    nearest = 1 / np.nanmax(result.picks.slowness_s_km[result.picks.used])
    if top_speed_km_s and top_speed_km_s > 1.01 * nearest:
        raise DataError(
            f"The nearest arrival travels at {nearest:.2f} km/s, so the top cannot be as fast as "
            f"{top_speed_km_s:g} km/s. Lower --top-speed-km-s, or leave it out."
        )


def report(
    run: RunContext,
    wave: str,
    picks: pd.DataFrame,
    result: Refraction,
    options: RefractionOptions,
    cover: Cover,
) -> None:
    """Record the choices made, and warn of whatever weakens the profile."""
    errors, used = result.errors, result.picks.used
    speed, depth = errors.speed_km_s, errors.depth_km + cover.thickness_km
    given = options.layers.top_speed_km_s
    _refuse_impossible(result, given)
    shape, misfit = result.curves[Limb.UPPER].shape, rms(result.residual_s[used])
    run.choose(
        phase=sorted(set(picks["phase"][used])),
        through_origin=shape.origin != "free",
        polynomial_order=[shape.order(number) for number in range(len(shape.branches))],
        crossovers_km=result.curves[Limb.UPPER]
        .range_km([branch.start_s for branch in shape.branches[1:]])
        .round(3),
        top_speed_km_s=round(float(speed[0]), 4),
        layers=result.layers.inverse_gradient_s.size,
        picks_per_independent_datum=round(result.redundancy, 1),
    )
    top_error = "km/s, as given," if given else f"± {figures(errors.uncertainty_km_s[0], 2)} km/s"
    run.note(
        f"V{wave.lower()} rises from {speed[0]:.2f} {top_error} to {speed[-1]:.2f} km/s at "
        f"{figures(depth[-1], 2)} km below the seafloor, and fits {used.sum():,} of "
        f"{used.size:,} picks to {figures(1000 * misfit)} ms."
    )
    if (top := _nearest_turning_km(result)) > _SEEN_TOP_KM and not given:
        run.note(f"No ray turns in the top {top:.2f} km of rock, which is taken as one gradient.")
    _warn(run, wave, picks, result, options, cover)


def _warn(
    run: RunContext,
    wave: str,
    picks: pd.DataFrame,
    result: Refraction,
    options: RefractionOptions,
    cover: Cover,
) -> None:
    used, layers = result.picks.used, options.layers
    if shadow := result.shadow:
        rows = np.flatnonzero(used & (result.picks.limb == Limb.UPPER))
        beside = rows[np.abs(result.picks.range_km[rows] - shadow.range_km).argmin()]
        lid = result.turning_depth_km[beside] + cover.thickness_km
        reach = picks["range_km"].iloc[beside] + shadow.range_km - result.picks.range_km[beside]
        run.warn(
            f"Arrivals beyond {reach:.1f} km are {1000 * shadow.delay_s:.0f} ms late. That implies "
            f"a low-velocity zone at about {lid:.1f} km depth, or a lateral change. Tau-zeta "
            f"sees neither, and the profile is biased: use --max-range-km {reach:.1f} for the part "
            "above, and velocity-tomography for the rest."
        )
    if (top := result.errors.speed_km_s[0]) <= layers.slowest_km_s and not layers.top_speed_km_s:
        run.warn(
            f"One gradient would start below {top:g} km/s, so the top was held there. Thick "
            "sediment is the likely cause: give it with --sediment-thickness-km if you know it. "
            "An error of clock or water depth would do the same."
        )
    if Limb.BACK in result.curves and Limb.LOWER not in result.curves:
        run.warn(
            f"With no {wave}n, the speed beneath the reflector is not measured: it is the fastest "
            f"apparent speed of {wave}m{wave}, up to {layers.fastest_km_s:g} km/s."
        )
    if len(few := picks["phase"][~np.isin(result.picks.limb, list(result.curves))]):
        run.warn(f"{listed(few)} is left out: a curve needs {LEAST_PICKS} usable ranges.")
    if used.mean() < 0.9:
        run.warn(
            f"{(~used).sum():,} picks were not used: they are outliers, or have no path in the "
            "rock. See them with: plot tau-zeta."
        )
    misfit, stated = rms(result.residual_s[used]), rms(picks["uncertainty_s"][used])
    if misfit > 2 * stated:
        run.warn(
            f"The picks scatter by {figures(1000 * misfit)} ms against stated errors of "
            f"{figures(1000 * stated)} ms, so the crust is not 1-D or the errors are too small. "
            f"The bounds are those of the average profile. Try {_narrower(picks[used])}."
        )


def _branches(picks: pd.DataFrame, result: Refraction) -> tuple[pd.DataFrame, Ints]:
    """One row per branch, and each pick's branch number (0 if it has none)."""
    reduced, number = result.picks, np.zeros(len(picks), dtype=np.int64)
    rows: list[dict[str, Any]] = []
    for limb, curve in result.curves.items():
        own = np.flatnonzero((reduced.limb == limb) & np.isfinite(reduced.range_km))
        fitted = curve.time_s(reduced.range_km[own])
        branch = curve.branch(fitted)
        for k, form in enumerate(curve.shape.branches):
            number[own[branch == k]] = len(rows) + 1
            mine = (branch == k) & reduced.used[own]
            if not mine.any():
                continue
            speed = curve.speed_km_s(fitted[mine])
            crossover = float(curve.range_km(form.start_s)[0]) if k else np.nan
            if limb == Limb.LOWER and not k:
                x = np.linspace(0, reduced.range_km[own].max(), 2000)
                lead = result.curves[Limb.UPPER].time_s(x) - curve.time_s(x)
                crossover = x[np.flatnonzero(lead <= 0)[-1]] if lead[-1] > 0 > lead[0] else np.nan
            used = picks.iloc[own[mine]].assign(range_km=reduced.range_km[own[mine]])
            rows.append(
                {
                    "branch": len(rows) + 1,
                    "phase": used["phase"].mode().iloc[0],
                    "retrograde": curve.shape.retrograde,
                    "polynomial_order": curve.shape.order(k),
                    **fitted_span(used, reduced.time_s[own[mine]] - fitted[mine]),
                    "min_speed_km_s": speed.min(),
                    "max_speed_km_s": speed.max(),
                    "crossover_km": crossover,
                }
            )
    return pd.DataFrame(rows), number


def _field(result: Refraction, cover: Cover) -> Field:
    errors = result.errors
    depth, speed, error = errors.depth_km, errors.speed_km_s, errors.uncertainty_km_s
    if cover.thickness_km:
        inner = np.r_[depth[1:] > 0, True]
        depth = np.r_[0, cover.thickness_km, depth[inner] + cover.thickness_km]
        speed, error = np.r_[[cover.speed_km_s] * 2, speed[inner]], np.r_[0, 0, error[inner]]
    return replace(Field.profile(depth, speed), uncertainty=error)


def _arrays(result: Refraction, cover: Cover, slowest_km_s: float) -> xr.Dataset:
    errors, half_width = result.errors, Z_95 * result.errors.uncertainty_km_s
    floor = min(slowest_km_s, errors.speed_km_s[0])
    fan = ray_fan(result.layers.profile, steps=1)
    arrays: dict[str, Any] = {
        "depth_bsf_km": ("node", errors.depth_km + cover.thickness_km),
        "speed_km_s": ("node", errors.speed_km_s),
        "lower_95_km_s": ("node", np.maximum(errors.speed_km_s - half_width, floor)),
        "upper_95_km_s": ("node", errors.speed_km_s + half_width),
        "speed_covariance_km2_s2": (("node", "other_node"), errors.covariance_km2_s2),
        "inverse_gradient_covariance_s2": (
            ("layer", "other_layer"),
            errors.inverse_gradient_covariance_s2,
        ),
        "resolution": (("layer", "other_layer"), result.layers.resolution),
        "ray_kind": ("ray", fan.kind),
        "ray_range_km": ("ray", fan.range_km),
        "ray_time_s": ("ray", fan.time_s),
    }
    for limb, curve in result.curves.items():
        start = curve.shape.branches[0].start_s if curve.shape.origin == "free" else 0.0
        time, name = np.linspace(start, curve.shape.end_s, 300), limb.name.lower()
        arrays[f"{name}_time_s"] = ("point", time)
        arrays[f"{name}_range_km"] = ("point", curve.range_km(time))
    return xr.Dataset(arrays)


def store(
    run: RunContext,
    wave: str,
    picks: pd.DataFrame,
    result: Refraction,
    options: RefractionOptions,
    cover: Cover,
    water_depth_km: float,
) -> None:
    """Write the model, and this wave's rows of the refraction tables."""
    reduced, layers, errors = result.picks, result.layers, result.errors
    used, sediment = reduced.used, cover.thickness_km
    branches, branch = _branches(picks, result)
    top = _nearest_turning_km(result)
    fit = {
        "picks": used.sum(),
        "rejected_picks": (~used).sum(),
        "layers": layers.inverse_gradient_s.size,
        "top_speed_km_s": errors.speed_km_s[0],
        "top_speed_uncertainty_km_s": errors.uncertainty_km_s[0],
        "top_extrapolated": top > _SEEN_TOP_KM and options.layers.top_speed_km_s is None,
        "nearest_turning_depth_bsf_km": top + sediment,
        "deepest_bsf_km": layers.depth_km[-1] + sediment,
        "rms_s": rms(result.residual_s[used]),
        "reduced_chi_square": rms((result.residual_s / picks["uncertainty_s"].to_numpy())[used])
        ** 2,
        "low_velocity_zone": result.shadow is not None,
        "object": run.objects.put_grid(_arrays(result, cover, options.layers.slowest_km_s)),
    }
    points = picks[["station", "source", "phase", "uncertainty_s"]].assign(
        branch=pd.Series(branch, dtype="Int64").mask(branch == 0),
        range_km=reduced.range_km,
        time_s=reduced.time_s,
        slowness_s_km=reduced.slowness_s_km,
        tau_s=reduced.time_s - reduced.slowness_s_km * reduced.range_km,
        turning_depth_bsf_km=result.turning_depth_km + sediment,
        residual_s=result.residual_s,
        used=used,
    )
    stack = {
        "layer": np.arange(1, layers.bounds_km_s.size),
        "top_bsf_km": layers.depth_km[:-1] + sediment,
        "bottom_bsf_km": layers.depth_km[1:] + sediment,
        "bottom_uncertainty_km": errors.bound_depth_km[1:],
        "top_speed_km_s": layers.bounds_km_s[:-1],
        "bottom_speed_km_s": layers.bounds_km_s[1:],
        "inverse_gradient_s": layers.inverse_gradient_s,
        "inverse_gradient_uncertainty_s": np.sqrt(np.diag(errors.inverse_gradient_covariance_s2)),
        "resolution": np.diag(layers.resolution),
    }
    trade_off = [
        {
            "layers": each.count,
            "spread_s_km": each.layers.spread_s_km,
            "depth_uncertainty_km": each.depth_uncertainty_km,
            "rms_s": each.layers.tau_rms_s,
        }
        for each in result.trade_off
    ]
    tables = {
        "refraction_fits": pd.DataFrame([fit]),
        "refraction_branches": branches,
        "refraction_points": points,
        "refraction_layers": pd.DataFrame(stack),
        "refraction_tradeoffs": pd.DataFrame(trade_off).drop_duplicates("layers"),
    }
    for view, rows in tables.items():
        run.table(view).replace(rows.assign(wave=wave), wave=wave)
    model = Model({f"v{wave.lower()}": _field(result, cover)})
    run.models.write(model, seafloor_km=water_depth_km)
