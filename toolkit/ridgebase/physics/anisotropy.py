"""Azimuthal anisotropy of a refractor, as even harmonics of azimuth (Backus, 1965).

A change of slowness acts only on the part of the path in the refractor, T = T0(X) + (X - X0) ds,
where X0 is the range spent getting down to it and back. Taking the whole range instead would
understate the anisotropy of the mantle by half at 50 km.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.linear_fits import (
    LinearFit,
    chance,
    fit_linear,
    independent_data,
    inliers,
)
from ridgebase.physics.statistics import rms

_AZIMUTHS_DEG = np.arange(0, 180, 0.25)
_SECTOR_DEG = 15


@dataclass(frozen=True)
class Sector:
    """The speed along azimuths near ``azimuth_deg``, and their opposites."""

    azimuth_deg: float
    speed_km_s: float
    uncertainty_km_s: float
    picks: int


@dataclass(frozen=True, eq=False)
class Anisotropy:
    """``percent`` is fast less slow over their mean. ``harmonics_km_s`` are the coefficients of
    cos 2θ and sin 2θ, then of cos 4θ and sin 4θ if those were needed.

    Unless ``complete``, only two directions were sampled: ``percent`` is then a lower bound, and
    ``fast_azimuth_deg`` merely the faster of the two.
    """

    mean_km_s: float
    mean_uncertainty_km_s: float
    fast_km_s: float
    slow_km_s: float
    percent: float
    percent_uncertainty: float
    fast_azimuth_deg: float
    fast_azimuth_uncertainty_deg: float
    harmonics_km_s: Floats
    p_value: float
    complete: bool
    sectors: list[Sector]
    residual_s: Floats
    kept: Bools


def anisotropy_percent(fast_km_s: Floats | float, slow_km_s: Floats | float) -> Floats:
    """The difference of two speeds as a percentage of their mean."""
    return np.asarray(200 * (fast_km_s - slow_km_s) / (fast_km_s + slow_km_s))


def harmonics(azimuth_deg: Floats, *orders: int) -> Floats:
    """Columns of cos and sin of each multiple of azimuth."""
    angle = np.radians(azimuth_deg)
    return np.column_stack([wave(n * angle) for n in orders for wave in (np.cos, np.sin)])


def _sampled(columns: Floats, known: Floats, least: float = 0.2) -> Floats:
    """The combinations of some harmonics that vary over the data, beyond the ``known`` ones."""
    rest = columns - known @ np.linalg.lstsq(known, columns)[0]
    _, size, directions = np.linalg.svd(rest / np.sqrt(len(rest)), full_matrices=False)
    return np.asarray(directions[size > least].T)


def fit_anisotropy(
    range_km: Floats,
    azimuth_deg: Floats,
    time_s: Floats,
    uncertainty_s: Floats,
    station: Ints,
    neighbours: Ints,
    rng: np.random.Generator,
    *,
    offset_km: float | None = None,
    four_theta: bool | None = None,
    significance: float = 0.01,
) -> Anisotropy:
    """Fit slowness against azimuth, with an intercept for each station.

    Without ``offset_km`` (X0) each harmonic has its own intercept, so that only slopes count.
    Curvature, dip and the 4θ terms are added where F tests ask for them.
    """
    ones, centred = np.ones((time_s.size, 1)), (range_km - range_km.mean())[:, None]
    two = _sampled(harmonics(azimuth_deg, 2), ones)
    if not two.size:
        raise DataError(
            "The rays all run in nearly one direction or its opposite, so they say nothing about "
            "anisotropy. It needs crossing lines, or shots around the stations."
        )
    waves = harmonics(azimuth_deg, 2) @ two
    four_known = _sampled(harmonics(azimuth_deg, 4), np.c_[ones, waves], 0.45).shape[1] == 2
    if four_theta and not four_known:
        raise DataError("The 4θ terms need five or more directions, evenly spread. Leave them out.")
    lever = centred if offset_km is None else (range_km - offset_km)[:, None]
    terms = {"sites": np.equal.outer(station, np.unique(station)).astype(np.float64)}

    def solve(waves: Floats, terms: dict[str, Floats], kept: Bools) -> LinearFit | None:
        intercepts = [waves] if offset_km is None else []
        design = np.column_stack([centred, lever * waves, *intercepts, *terms.values()])
        return fit_linear(design, time_s, uncertainty_s, kept)

    kept = np.ones(time_s.size, dtype=np.bool_)
    fit = solve(waves, terms, kept)
    if fit is None:
        raise DataError(
            f"These {time_s.size} picks cannot separate speed from delay. Each direction needs a "
            "spread of ranges, or else give the offset."
        )
    odd = harmonics(azimuth_deg, 1) @ _sampled(harmonics(azimuth_deg, 1), np.c_[ones, waves])
    extras = {"curvature": centred**2, "dip": range_km[:, None] * odd}
    with_four = np.c_[waves, harmonics(azimuth_deg, 4)]
    for _ in range(3):
        loose = solve(with_four if four_known else waves, terms | extras, kept) or fit
        if again := solve(waves, terms, good := inliers(loose, uncertainty_s)):
            fit, kept = again, good
    count = independent_data(loose, uncertainty_s, kept, neighbours)
    for name, columns in extras.items():
        rich = solve(waves, terms | {name: columns}, kept)
        if rich and chance(fit, rich, count) < significance:
            fit, terms = rich, terms | {name: columns}
    shapes = harmonics(_AZIMUTHS_DEG, 2) @ two
    rich = solve(with_four, terms, kept) if four_known and four_theta is not False else None
    if four_theta and rich is None:
        raise DataError(f"These {kept.sum()} picks cannot fix the 4θ terms. Leave them out.")
    if rich and (four_theta or chance(fit, rich, count) < significance):
        fit, waves, shapes = rich, with_four, np.c_[shapes, harmonics(_AZIMUTHS_DEG, 4)]
    if fit.coefficients[0] <= 0:
        raise DataError("The times do not grow with range. Check the phase and the positions.")

    size = 1 + waves.shape[1]
    covariance = fit.covariance(count)[:size, :size]
    slowness = fit.coefficients[:size]
    draws = slowness + rng.standard_normal((2000, size)) @ np.linalg.cholesky(covariance).T
    speeds = 1 / (np.vstack([slowness, draws]) @ np.c_[np.ones(len(shapes)), shapes].T)
    percent = anisotropy_percent(speeds.max(axis=1), speeds.min(axis=1))
    fast = _AZIMUTHS_DEG[speeds.argmax(axis=1)]
    orders = (2, 4) if waves is with_four else (2,)
    level = solve(waves[:, :0], terms | ({"delays": waves} if offset_km is None else {}), kept)
    own = slowness[0] + waves @ slowness[1:]
    scaled_s = uncertainty_s * np.sqrt(fit.misfit / fit.freedom(count))
    sector = np.where(kept, np.round(azimuth_deg / _SECTOR_DEG) * _SECTOR_DEG % 180, np.nan)
    return Anisotropy(
        mean_km_s=float(speeds[0].mean()),
        mean_uncertainty_km_s=float(speeds[1:].mean(axis=1).std()),
        fast_km_s=float(speeds[0].max()),
        slow_km_s=float(speeds[0].min()),
        percent=float(percent[0]),
        percent_uncertainty=rms(percent[1:] - percent[0]),
        fast_azimuth_deg=float(fast[0]),
        fast_azimuth_uncertainty_deg=rms((fast - fast[0] + 90) % 180 - 90),
        harmonics_km_s=2 * speeds[0] @ harmonics(_AZIMUTHS_DEG, *orders) / _AZIMUTHS_DEG.size,
        p_value=chance(level, fit, count) if level else 1.0,
        complete=two.shape[1] == 2,
        sectors=_sectors(sector, lever[:, 0], own, fit.residual, scaled_s, offset_km is None),
        residual_s=fit.residual,
        kept=kept,
    )


def _sectors(
    sector: Floats,
    lever_km: Floats,
    fitted: Floats,
    residual_s: Floats,
    error_s: Floats,
    free: bool,
) -> list[Sector]:
    """Each sector's fitted slowness, corrected by the slope of its residuals."""
    found = []
    for azimuth in np.unique(sector[np.isfinite(sector)]):
        rows = sector == azimuth
        design = np.c_[lever_km, np.ones(rows.size)][:, : 1 + free]
        if rows.sum() >= 5 and (fit := fit_linear(design, residual_s, error_s, rows)):
            speed = 1 / (fitted[rows].mean() + fit.coefficients[0])
            error = np.sqrt(fit.unit_covariance[0, 0]) * speed**2
            if 0 < error < 0.1 * speed:
                found.append(Sector(float(azimuth), float(speed), float(error), int(rows.sum())))
    return found
