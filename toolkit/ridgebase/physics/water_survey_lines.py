"""Receivers whose shots lie along one line, where the misfit has more than one minimum.

Times from a line give only the distance from it. So there is a minimum on each side, and between
them a ridge on which the derivatives across the line vanish and a linearised fit can stall.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.water_survey import DEPTH, TIME, Survey, linearise

_THIN = 0.2
_OFF_LINE_DEPTHS = 0.1
_NAVIGATION_M = 10.0


@dataclass(frozen=True)
class ShotLine:
    """The line through one receiver's shots. ``across`` is its unit normal, east and north."""

    receiver: int
    node: int
    picks: Ints
    centre_m: Floats
    across: Floats
    width_m: float
    height_m: float

    def offset_m(self, points_m: Floats) -> Floats:
        return np.asarray((points_m[..., :2] - self.centre_m) @ self.across)

    def mirrored(self, points_m: Floats) -> Floats:
        image = points_m.copy()
        image[..., :2] -= 2 * self.offset_m(points_m)[..., None] * self.across
        return image

    def step_off_m(self, point_m: Floats, sd_m: float) -> Floats:
        """The move that takes a point clear of the ridge, on its own side."""
        offset, least = float(self.offset_m(point_m)), min(_OFF_LINE_DEPTHS * self.height_m, sd_m)
        return np.asarray(np.copysign(max(least - abs(offset), 0), offset) * self.across)

    def depth_variance_m2(self, covariance: Floats) -> float:
        """What a linearised error misses: drift y across the line lifts a receiver by y² / 2h."""
        return float(3 * (self.across @ covariance[:2, :2] @ self.across / self.height_m / 2) ** 2)


def shot_lines(
    survey: Survey, shift: Floats, prior_uncertainty: Floats, used: Floats
) -> list[ShotLine]:
    """A line for each receiver that is free to cross one, and whose used shots are that thin."""
    at, lines = survey.logged_m + shift[:, :3], []
    for receiver in range(len(survey.receivers_m)):
        node = len(survey.shots_m) + receiver
        picks = np.flatnonzero((survey.receiver == receiver) & (used > 0))
        if picks.size < 3 or not prior_uncertainty[node, :2].all():
            continue
        shots = at[survey.shot[picks]]
        variance, axes = np.linalg.eigh(np.cov(shots[:, :2].T))
        width, length = np.sqrt(variance.clip(0))
        if width < _THIN * length:
            centre, height = (
                shots[:, :2].mean(axis=0),
                abs(at[node, DEPTH] - shots[:, DEPTH].mean()),
            )
            lines.append(ShotLine(receiver, node, picks, centre, axes[:, 0], width, max(height, 1)))
    return lines


@dataclass(frozen=True)
class Minimum:
    """A receiver's four shifts, and how much worse than at present they fit, in chi-square."""

    shift: Floats
    excess: float


class LoneReceiver:
    """One receiver's part of a solution, to be fitted again from other starts.

    The shots are held. The water's slowness is free within what the rest of the survey allows.
    ``weight`` is the reciprocal error of every row of the survey, picks and then ties.
    """

    def __init__(
        self,
        survey: Survey,
        line: ShotLine,
        shift: Floats,
        prior_uncertainty: Floats,
        weight: Floats,
        slowness_variance: float,
    ) -> None:
        picks, own, tie = line.picks, [line.receiver], survey.tie
        shots = survey.shot[picks]
        self._line, self._sd = line, prior_uncertainty[line.node]
        self._survey = Survey(
            shots_m=survey.shots_m[shots] + shift[shots, :3],
            receivers_m=survey.receivers_m[own],
            shot=np.arange(picks.size),
            receiver=np.zeros(picks.size, dtype=np.int64),
            time_s=survey.time_s[picks] - shift[shots, TIME],
            uncertainty_s=survey.uncertainty_s[picks],
            reflected=survey.reflected[picks],
            water=survey.water,
            tie=tie and replace(tie, height_m=tie.height_m[own], sd_m=tie.sd_m[own]),
            range_scale=np.broadcast_to(survey.range_scale, survey.time_s.shape)[picks],
        )
        self._weight = weight[np.r_[picks, len(survey.time_s) + line.receiver]]
        self._now = np.r_[shift[line.node], shift[-1, 0]]
        self._straight = line.width_m < 2 * max(prior_uncertainty[shots, :2].mean(), _NAVIGATION_M)
        self._prior = np.r_[self._sd, prior_uncertainty[-1, 0]]
        self._centre = np.zeros(5)
        if self._prior[4]:
            self._learn_slowness(slowness_variance)
        self._cost = float((self._rows(self._survey, self._now)[0] ** 2).sum())

    def _learn_slowness(self, variance: float) -> None:
        """Make its prior what is known without this receiver."""
        residual, slope = (each[:-1] for each in self._rows(self._survey, self._now))
        others, own = slope[:, :4] * self._sd, slope[:, 4]
        left = own - others @ np.linalg.lstsq(others, own)[0]
        self._prior[4] = max(1 / variance - left @ left, self._prior[4] ** -2) ** -0.5
        self._centre[4] = self._now[4] - (own @ residual) * self._prior[4] ** 2

    def _rows(self, survey: Survey, unknowns: Floats) -> tuple[Floats, Floats]:
        """Weighted residuals of the data and then the priors, and their predictions' slopes."""
        shift = np.zeros((survey.nodes, 4))
        shift[-2], shift[-1, 0] = unknowns[:4], unknowns[4]
        rows = linearise(survey, shift)
        firmness = 1 / np.where(self._prior > 0, self._prior, np.inf)
        slope = np.column_stack([rows.slope[:, 1], rows.slope[:, 2, 0]]) * self._weight[:, None]
        residual = np.r_[rows.residual * self._weight, firmness * (self._centre - unknowns)]
        return residual, np.vstack([slope, np.diag(firmness)])

    def minimum(self, *, mirrored: bool, clock: bool = True) -> Minimum:
        """The best fit on the receiver's own side of the line, or on the other."""
        survey, line, start = self._survey, self._line, self._now.copy()
        logged = survey.receivers_m[0]
        start[:2] += line.step_off_m(logged + start[:3], self._sd[0])
        start[TIME] *= clock
        if mirrored:
            start[:3] = line.mirrored(logged + start[:3]) - logged
            if self._straight:  # bends no larger than errors of navigation must not pick the side
                survey = replace(survey, shots_m=line.mirrored(survey.shots_m))
        free = (self._prior > 0) & [True, True, True, clock, True]

        def rows(values: Floats) -> tuple[Floats, Floats]:
            start[free] = values
            return self._rows(survey, start)

        best = optimize.least_squares(
            lambda values: rows(values)[0],
            start[free],
            lambda values: -rows(values)[1][:, free],
            x_scale=self._prior[free],
            ftol=1e-6,
            max_nfev=60,
        )
        start[free] = best.x
        return Minimum(start[:4], 2 * float(best.cost) - self._cost)
