"""A velocity profile with error bounds from refraction picks.

Reduce to the seafloor and fit curves, in turn until they agree; invert by tau-zeta; and repeat
the inversion on draws of the curves for the errors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.curve_fitting import CurveFit, CurveOptions
from ridgebase.physics.curve_inversion import (
    LayerOptions,
    invert_rays,
    observed_rays,
    sample_times,
    weigh,
)
from ridgebase.physics.curve_screening import (
    FASTEST_KM_S,
    Screening,
    Shadow,
    find_shadow,
    screen,
    with_scatter,
)
from ridgebase.physics.layer_legs import leg
from ridgebase.physics.layers import EVERY_KIND, Kind, Profile, arrivals, first_arrivals
from ridgebase.physics.profile_errors import ProfileErrors, TradeOff, profile_errors, trade_off
from ridgebase.physics.tau_zeta import Layers
from ridgebase.physics.time_curves import Curve

Reduction = Callable[[Floats], tuple[Floats, Floats]]
"""From each pick's slowness to its range and time beneath the seafloor; NaN where it has none."""

LEAST_PICKS = 5
_SAMPLES = 40
_TOP_BEND = 0.2


class Limb(IntEnum):
    """The limbs of a travel-time curve, from the shallowest rays down: Pg, PmP and Pn."""

    UPPER = 0
    BACK = 1
    LOWER = 2


@dataclass(frozen=True)
class RefractionOptions:
    curve: CurveOptions = field(default_factory=CurveOptions)
    layers: LayerOptions = field(default_factory=LayerOptions)
    outlier_sigmas: float = 4.0
    draws: int = 400


@dataclass(frozen=True, eq=False)
class ReducedPicks:
    """Every pick given. Values are NaN for one that could not be reduced or has no curve."""

    limb: Ints
    range_km: Floats
    time_s: Floats
    slowness_s_km: Floats
    used: Bools


@dataclass(frozen=True, eq=False)
class Refraction:
    """The solution. ``residual_s`` is against exact rays through ``layers.profile``."""

    picks: ReducedPicks
    curves: dict[Limb, Curve]
    layers: Layers
    errors: ProfileErrors
    trade_off: list[TradeOff]
    residual_s: Floats
    turning_depth_km: Floats
    redundancy: float
    shadow: Shadow | None
    passes: int


def flat_ocean(
    range_km: Floats, time_s: Floats, water_km: float, water_speed_km_s: float = 1.5
) -> Reduction:
    """The reduction that removes one leg through a uniform layer."""

    def reduce(slowness_s_km: Floats) -> tuple[Floats, Floats]:
        sine = np.minimum(slowness_s_km * water_speed_km_s, 0.98)
        length = water_km / np.sqrt(1 - sine**2)
        return range_km - length * sine, time_s - length / water_speed_km_s

    return reduce


def _at_picks(curve: Curve, range_km: Floats) -> tuple[Floats, Floats]:
    time = curve.time_s(range_km)
    return time, 1 / np.clip(curve.speed_km_s(time), 0.05, FASTEST_KM_S)


def _check_moveout(range_km: Floats, slowness_s_km: Floats) -> None:
    flat = slowness_s_km <= 1 / FASTEST_KM_S
    if flat.mean() > 0.5:
        raise DataError(
            f"Beyond {range_km[flat].min():.1f} km the times do not increase with range, or too "
            f"little for any rock (over {FASTEST_KM_S:g} km/s). Are they still reduced? Check "
            "--reduction-km-s where the waveforms or picks were ingested."
        )


def _fit_curves(
    reduce: Reduction, uncertainty_s: Floats, limb: Ints, line: Ints, options: RefractionOptions
) -> tuple[ReducedPicks, dict[Limb, CurveFit], dict[Limb, Screening], int]:
    """Three quick passes with shape-free curves, then polynomials until the times settle."""
    slowness = np.full(limb.size, 1 / 6)
    fits: dict[Limb, CurveFit] = {}
    settled = False
    for passes in range(1, 8):
        x, t = reduce(slowness)
        reducible = (x > 0) & (t > 0)
        used, screenings, change = np.zeros(limb.size, dtype=np.bool_), {}, 0.0
        for each in Limb:
            rows = np.flatnonzero(reducible & (limb == each))
            if np.unique(x[rows].round(3)).size < LEAST_PICKS:
                fits.pop(each, None)
                continue
            back = each == Limb.BACK
            look = screenings[each] = screen(
                x[rows], t[rows], uncertainty_s[rows], line[rows],
                retrograde=back, outlier_sigmas=options.outlier_sigmas,
            )  # fmt: skip
            kept = look.kept & ~(back & (look.slowness_s_km <= 1 / FASTEST_KM_S))
            if np.unique(x[rows[kept]].round(3)).size < LEAST_PICKS:
                fits.pop(each, None)
                continue
            time, slope = look.time_s, look.slowness_s_km
            error = with_scatter(uncertainty_s[rows], t[rows] - time)
            if passes > 3:
                if each == Limb.UPPER:
                    _check_moveout(x[rows[kept]], slope[kept])
                if each in fits:
                    time, slope = _at_picks(fits[each].curve, x[rows])
                wanted = options.curve
                if each != Limb.UPPER:
                    wanted = replace(wanted, origins=("free",), order=None, crossovers_km=None)
                fits[each] = CurveFit(
                    x[rows[kept]], t[rows[kept]], error[kept],
                    time[kept], slope[kept], wanted, retrograde=back, redundancy=look.redundancy,
                )  # fmt: skip
                before, (time, slope) = time, _at_picks(fits[each].curve, x[rows])
                change = max(change, float(np.std(((time - before) / error)[kept])))
            order = np.argsort(x[rows])
            slowness[limb == each] = np.interp(x[limb == each], x[rows][order], slope[order])
            used[rows[kept]] = True
        slowness = np.where(np.isfinite(slowness), slowness, 1 / 6)
        if not used[limb == Limb.UPPER].any():
            raise DataError(
                f"A profile needs crustal arrivals at {LEAST_PICKS} or more ranges, and "
                f"{np.sum(reducible & (limb == Limb.UPPER))} of {np.sum(limb == Limb.UPPER)} picks "
                "are left once the water path is removed. Check the phase, the depths, and that "
                "the times are not reduced."
            )
        settled = change < 0.1 and passes > 4
        if settled:
            break
    known = reducible & np.isin(limb, list(fits))
    x, t, slowness = (np.where(known, column, np.nan) for column in (x, t, slowness))
    return ReducedPicks(limb, x, t, slowness, used), fits, screenings, passes


def _check_intercept(picks: ReducedPicks, uncertainty_s: Floats, curve: Curve) -> None:
    """Refuse picks that the curves, whose intercept cannot be negative, have no way to follow."""
    rows = np.flatnonzero(picks.used & (picks.limb == Limb.UPPER))
    x, t = picks.range_km[rows], picks.time_s[rows]
    free = screen(x, t, uncertainty_s[rows], rows)
    floor = np.mean((t - free.time_s) ** 2 + uncertainty_s[rows] ** 2)
    intercept = np.quantile(free.time_s - free.slowness_s_km * x, 0.25)
    if intercept < -np.sqrt(floor) and np.mean((t - curve.time_s(x)) ** 2) > floor:
        raise DataError(
            f"Beneath the seafloor the picks have an intercept time of {intercept:.3f} s, and no "
            "profile gives a negative one. Check the water depth, the water speed and the clock."
        )


def _exact_rays(
    profile: Profile, picks: ReducedPicks, curves: dict[Limb, Curve]
) -> tuple[Floats, Floats]:
    """Residual and turning depth of each pick, by the ray of its own limb."""
    residual, depth = np.full((2, picks.limb.size), np.nan)
    for limb, curve in curves.items():
        rows = np.flatnonzero(np.isfinite(picks.range_km) & (picks.limb == limb))
        x = picks.range_km[rows]
        rays = first_arrivals(profile, x)
        if len(curves) > 1:  # later arrivals may have been picked: take the ray nearest the curve
            rays = arrivals(profile, x, kinds=EVERY_KIND)
            miss = np.abs(rays.time_s - curve.time_s(x)[rays.index])
            miss += np.abs(rays.slowness_s_km - picks.slowness_s_km[rows][rays.index])
            miss += (rays.kind == Kind.REFLECTED) * (limb != Limb.BACK)
            order = np.lexsort((miss, rays.index))
            rays = rays[order[np.unique(rays.index[order], return_index=True)[1]]]
        time, bottom = rays.time_s, rays.bottom_km
        if len(curves) > 1:  # just past a cusp no ray lands, and the branch runs on straight
            down, fitted = leg(profile, picks.slowness_s_km[rows], 0.0), curve.time_s(x)
            straight = 2 * down.tau_s + picks.slowness_s_km[rows] * x
            beyond = np.abs(time - fitted) > np.abs(straight - fitted) + 0.02
            time, bottom = np.where(beyond, (straight, down.bottom_km), (time, bottom))
        residual[rows], depth[rows] = picks.time_s[rows] - time, bottom
    return residual, depth


def invert_picks(
    reduce: Reduction,
    uncertainty_s: Floats,
    limb: Ints | None = None,
    line: Ints | None = None,
    options: RefractionOptions | None = None,
    rng: np.random.Generator | None = None,
    progress: Callable[[range], Iterable[int]] = iter,
) -> Refraction:
    """Invert picks for a profile beneath the seafloor.

    ``limb`` defaults to ``Limb.UPPER``, which takes all first arrivals. Picks with the same
    ``line`` label are neighbours whose errors may be correlated. ``progress`` wraps the draws.
    """
    options, rng = options or RefractionOptions(), rng or np.random.default_rng(0)
    nothing = np.zeros(uncertainty_s.size, dtype=np.int64)
    limb, line = nothing if limb is None else limb, nothing if line is None else line
    picks, fits, screenings, passes = _fit_curves(reduce, uncertainty_s, limb, line, options)
    curves = {each: fits[each].curve for each in sorted(fits)}
    _check_intercept(picks, uncertainty_s, curves[Limb.UPPER])
    draws = [fits[each].draws(options.draws, rng) for each in curves]
    samplings = []
    for (each, curve), rivals in zip(curves.items(), draws, strict=True):
        time = curve.time_s(picks.range_km[picks.used & (limb == each)])
        most = _SAMPLES if each == Limb.UPPER else _SAMPLES // 4
        samplings.append(weigh(curve, rivals, sample_times(curve, time[time > 0], most)))

    best = list(curves.values())
    observed = observed_rays(best, samplings, options.layers.fastest_km_s)
    layers = invert_rays(observed, options.layers)
    rivals_by_draw, others = list(zip(*draws, strict=True)), []
    for draw in progress(range(options.draws)):
        rays = observed_rays(rivals_by_draw[draw], samplings, options.layers.fastest_km_s)
        smooth_top = rivals_by_draw[draw][0].shape.origin == "odd"
        bend = 0.0 if smooth_top else _TOP_BEND * rng.standard_normal()
        others.append(invert_rays(rays, options.layers, rng.random(), bend))
    residual, depth = _exact_rays(layers.profile, picks, curves)
    upper = np.isfinite(picks.range_km) & (limb == Limb.UPPER)
    return Refraction(
        picks=picks,
        curves=curves,
        layers=layers,
        errors=profile_errors(layers, others),
        trade_off=trade_off(best, draws, samplings, options.layers),
        residual_s=residual,
        turning_depth_km=depth,
        redundancy=screenings[Limb.UPPER].redundancy,
        shadow=find_shadow(
            picks.range_km[upper],
            picks.time_s[upper],
            uncertainty_s[upper],
            line[upper],
            screenings[Limb.UPPER],
        ),
        passes=passes,
    )
