"""Particle motion of arrivals, and the orientation of horizontal sensors that it implies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats

_SECTOR_DEG = 30
_BANDS, _OPPOSED = 8, -0.3


@dataclass(frozen=True)
class Motions:
    """One row per arrival. Angles run from the first horizontal towards the second.

    ``angle_deg`` is the direction in which the ground moves under compression. ``agreement`` is the
    correlation that chose that end of the axis: zero if nothing could. ``concord`` is that of
    pressure with downward motion, which only a reversed channel makes negative.
    """

    angle_deg: Floats
    angle_uncertainty_deg: Floats
    agreement: Floats
    concord: Floats
    incidence_deg: Floats
    rectilinearity: Floats


def _correlation(one: Floats | None, other: Floats | None, count: int) -> Floats:
    if one is None or other is None:
        return np.zeros(count)
    size = np.linalg.norm(one, axis=1) * np.linalg.norm(other, axis=1)
    return np.asarray((one * other).sum(axis=1) / (size + 1e-300))


def particle_motions(
    first: Floats, second: Floats, down: Floats | None = None, pressure: Floats | None = None
) -> Motions:
    """Principal axes of windows shaped (arrivals, samples), for waves that come from above.

    Such a wave pushes the ground down as it compresses the water, so either ``pressure`` or
    downward motion tells which way it was travelling. Incidence is the apparent angle from the
    vertical, and needs ``down`` at the gain of the horizontals.
    """
    plane = first + 1j * second
    turn = (plane**2).sum(axis=1)
    energy = (np.abs(plane) ** 2).sum(axis=1) + 1e-300
    axis = np.angle(turn) / 2
    radial = (plane * np.exp(-1j * axis)[:, None]).real
    ratio = (energy - np.abs(turn)) / (energy + np.abs(turn))
    agreement = _correlation(radial, down if pressure is None else pressure, len(axis))
    incidence = np.full(len(axis), np.nan)
    if down is not None:
        incidence = np.abs(np.angle(((down + 1j * radial) ** 2).sum(axis=1), deg=True)) / 2
    # A window of a cycle or two holds about four independent samples.
    sd = np.degrees(np.sqrt(ratio.clip(0) / 4) / np.maximum(1 - ratio, 1e-3)).clip(0, 90)
    angle = (np.degrees(axis) + 180 * (agreement < 0)) % 360
    return Motions(
        angle, sd, np.abs(agreement), _correlation(down, pressure, len(axis)), incidence, 1 - ratio
    )


@dataclass(frozen=True)
class Orientation:
    """The azimuth of the first horizontal, and the side on which the second lies.

    Shots along one line cannot tell the side (``side_known``). With no reference channel, or on
    hard rock, the azimuth may be 180 degrees out (``sense_known``). ``travel_azimuth_deg`` is where
    each arrival is then seen to be heading.
    """

    azimuth_deg: float
    uncertainty_deg: float
    scatter_deg: float
    clockwise: bool
    side_known: bool
    sense_known: bool
    used: Bools
    travel_azimuth_deg: Floats


def _off_axis(angle_deg: Floats) -> Floats:
    return (angle_deg + 90) % 180 - 90


def _mean_axis(angle_deg: Floats, weight: Floats) -> tuple[float, float]:
    """The mean of directions that have no sense, and their concentration from 0 to 1."""
    mean = np.average(np.exp(2j * np.radians(angle_deg)), weights=weight)
    return float(np.angle(mean, deg=True) / 2), float(abs(mean))


def _one_sense(votes: Floats, incidence_deg: Floats) -> bool:
    """Whether arrivals agree on which way the ground moves, at every angle of incidence.

    Sediment moves away from the shot under compression. Between its critical angles for P and S,
    hard rock moves towards it, and those arrivals may be the majority.
    """
    total = votes.sum()
    if abs(total) <= max(0.5 * np.abs(votes).sum(), 0.1 * votes.size):
        return False
    ordered = np.sign(total) * votes[np.argsort(incidence_deg, kind="stable")]
    bands = np.array_split(ordered, int(np.clip(votes.size // 3, 1, _BANDS)))
    steepest = ordered[:3]
    return all(band.mean() > _OPPOSED for band in (steepest, *bands))


def orient_horizontals(
    motions: Motions,
    travel_azimuth_deg: Floats,
    incidence_deg: Floats,
    usable: Bools,
    clockwise: bool | None = None,
) -> Orientation:
    """Turn the sensor so that its motions lie along the arrivals' known directions of travel.

    ``incidence_deg`` is that of each ray in the water.

    Unless stated, the second horizontal is taken to lie clockwise of the first where the data do
    not say otherwise. Errors of coupling and tilt repeat from shot to shot, so the uncertainty is
    at least that of the mean of 30-degree sectors.
    """
    if usable.sum() < 3:
        raise DataError("fewer than three clear water waves")
    weight = usable / (motions.angle_uncertainty_deg**2 + 5.0**2)
    implied = {side: travel_azimuth_deg - side * motions.angle_deg for side in (1, -1)}
    spread = {side: 1 - _mean_axis(each, weight)[1] for side, each in implied.items()}
    plain = max(spread.values()) > 2 * min(spread.values()) + 0.05
    side = (
        (-1 if plain and spread[-1] < spread[1] else 1) if clockwise is None else 2 * clockwise - 1
    )
    used = usable
    for _ in range(5):
        axis, _ = _mean_axis(implied[side], weight * used)
        miss = _off_axis(implied[side] - axis)
        used = usable & (np.abs(miss) <= max(4.5 * np.median(np.abs(miss[usable])), 1.0))
    votes = (np.cos(np.radians(implied[side] - axis)) * motions.agreement)[used]
    azimuth = (axis + 180 * (votes.sum() < 0)) % 360
    scatter = float(np.sqrt((miss[used] ** 2).sum() / max(used.sum() - 1, 1)))
    sector = (travel_azimuth_deg[used] % 360 // _SECTOR_DEG).astype(np.int64)
    counts = np.bincount(sector)
    means = np.bincount(sector, miss[used])[counts > 0] / counts[counts > 0]
    between = means.std(ddof=1) / np.sqrt(means.size) if means.size > 1 else scatter
    seen = azimuth + side * motions.angle_deg
    return Orientation(
        azimuth_deg=float(azimuth),
        uncertainty_deg=float(max(scatter / np.sqrt(used.sum()), between)),
        scatter_deg=scatter,
        clockwise=side == 1,
        side_known=plain or clockwise is not None,
        sense_known=_one_sense(votes, incidence_deg[used]),
        used=used,
        travel_azimuth_deg=(travel_azimuth_deg + _off_axis(seen - travel_azimuth_deg)) % 360,
    )
