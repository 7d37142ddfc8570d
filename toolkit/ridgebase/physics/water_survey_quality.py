"""The geometry of a survey's errors: ellipses, rigid motions and coverage."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import spatial

from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.water_survey import Survey
from ridgebase.physics.water_survey_algebra import Normal

CHI_SQUARE_95 = -2 * np.log(0.05)
"""The squared Mahalanobis distance that holds 95% of a two-dimensional normal distribution."""


@dataclass(frozen=True)
class Ellipses:
    """Half-axes of 95% ellipses, and the azimuth of the major one in [0, 180)."""

    major_m: Floats
    minor_m: Floats
    azimuth_deg: Floats


def error_ellipses(covariance_m2: Floats) -> Ellipses:
    """Ellipses of covariance matrices whose first two axes are east and north."""
    values, vectors = np.linalg.eigh(covariance_m2[..., :2, :2])
    axes = np.sqrt(CHI_SQUARE_95 * values.clip(0))
    azimuth = np.degrees(np.arctan2(vectors[..., 0, 1], vectors[..., 1, 1])).round(9) % 180
    return Ellipses(axes[..., 1], axes[..., 0], azimuth)


def _rigid_motions(points_m: Floats, centre_m: Floats) -> Floats:
    """How points move under a unit shift east, shift north and turn: shaped (points, 2, 3)."""
    motions = np.zeros((len(points_m), 2, 3))
    motions[:, 0, 0] = motions[:, 1, 1] = 1
    motions[:, :, 2] = (points_m[:, :2] - centre_m)[:, ::-1] * [-1, 1]
    return motions


def torque(survey: Survey, prior_uncertainty: Floats) -> Floats:
    """The row whose product with the scaled shifts is the survey's net turn.

    Each position is weighted by its navigation, so drifting receivers do not turn GPS shots.
    """
    points, sd = survey.logged_m[:-1], prior_uncertainty[:-1, :2]
    centre = np.average(points[:, :2], axis=0, weights=sd**-2.0)
    row = np.zeros(prior_uncertainty.shape)
    row[:-1, :2] = _rigid_motions(points, centre)[..., 2] / sd
    return row


def relative_covariance(
    survey: Survey, shift: Floats, covariance: Floats, normal: Normal, prior_uncertainty: Floats
) -> Floats:
    """Each shot's horizontal covariance in a frame that shifts and turns with the receivers."""
    points = survey.logged_m + shift[:, :3]
    shots, receivers = survey.shot_nodes, survey.receiver_nodes
    motions = _rigid_motions(points, points[receivers, :2].mean(axis=0))
    fitting = np.zeros((survey.nodes, 4, 3))
    fitting[receivers, :2] = np.linalg.pinv(motions[receivers].reshape(-1, 3)).T.reshape(-1, 2, 3)
    with_frame = prior_uncertainty[..., None] * normal.covary(
        prior_uncertainty[..., None] * fitting
    )
    of_frame = np.einsum("nai,naj->ij", fitting, with_frame)
    across = motions[shots].transpose(0, 2, 1)
    cross = with_frame[shots, :2] @ across
    shared = motions[shots] @ of_frame @ across - cross - cross.transpose(0, 2, 1)
    return np.asarray(covariance[shots, :2, :2] + shared)


def serial_redundancy(survey: Survey, misfit: Floats) -> Floats:
    """How many picks make one independent datum, judged from each receiver's run of residuals.

    That is (1 + r) / (1 - r) for a correlation r between successive shots, where r is significant.
    ``misfit`` is in units of the pick errors, which may already be generous enough to cover it.
    """
    order = np.lexsort((survey.shot, survey.reflected, survey.receiver))
    receiver, values = survey.receiver[order], misfit[order]
    count, squares = np.bincount(receiver), np.bincount(receiver, values**2)
    products = values[1:] * values[:-1] * (receiver[1:] == receiver[:-1])
    r = np.bincount(receiver[1:], products, len(count)) / np.maximum(squares, 1e-300)
    r = np.where(r > 3 / np.sqrt(count), np.minimum(r, 0.9), 0)
    return np.asarray(np.maximum((1 + r) / (1 - r) * np.minimum(squares / count, 1), 1))[
        survey.receiver
    ]


def azimuthal_gaps(owner: Ints, azimuth_deg: Floats, count: int) -> Floats:
    """For each of ``count`` owners, the widest angle that none of its azimuths falls in."""
    gaps = np.zeros(count)
    order = np.lexsort((azimuth_deg % 360, owner))
    owner, azimuth = owner[order], azimuth_deg[order] % 360
    last = np.diff(owner, append=-1) != 0
    following = np.where(last, azimuth[np.searchsorted(owner, owner)] + 360, np.roll(azimuth, -1))
    np.maximum.at(gaps, owner, following - azimuth)
    return np.where(np.bincount(owner, minlength=count) > 0, gaps, 360.0)


def distance_outside_m(points_m: Floats, array_m: Floats) -> Floats:
    """How far each point lies outside the convex hull of an array, or from a line of them."""
    points, array = points_m[:, :2], array_m[:, :2]
    thickened = (array[:, None] + 0.01 * np.array([[1, 0], [-1, 1], [-1, -1]])).reshape(-1, 2)
    hull = spatial.ConvexHull(thickened)
    inside = (points @ hull.equations[:, :2].T + hull.equations[:, 2] <= 0).all(axis=1)
    nearest = np.full(len(points), np.inf)
    for start, end in thickened[hull.simplices]:
        edge = end - start
        share = ((points - start) @ edge / (edge @ edge)).clip(0, 1)
        nearest = np.minimum(nearest, np.hypot(*(points - start - share[:, None] * edge).T))
    return np.where(inside, 0.0, nearest)
