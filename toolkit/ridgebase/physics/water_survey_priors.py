"""How far navigation is trusted, and which clocks are wrong, as learnt from the picks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.water_survey import DEPTH, EAST, NORTH, TIME, Survey

_BLUNDER_SIGMAS = 4.0
CLOCK_SIGMAS = 4.0


@dataclass(frozen=True)
class _Family:
    """Unknowns that share a prior error: ``vague`` to begin with, ``usual`` if nothing tells.

    The usual value counts for as much as ``usual_weight`` resolved unknowns.
    """

    name: str
    of_shots: bool
    columns: tuple[int, ...]
    vague: float
    usual: float
    usual_weight: float = 1.0


_FAMILIES = (
    _Family("shot_uncertainty_m", True, (EAST, NORTH), 500.0, 10.0),
    _Family("shot_depth_uncertainty_m", True, (DEPTH,), 50.0, 10.0),
    _Family("shot_time_uncertainty_s", True, (TIME,), 0.05, 0.002),
    _Family("receiver_uncertainty_m", False, (EAST, NORTH), 1000.0, 300.0, 4.0),
    _Family("receiver_depth_uncertainty_m", False, (DEPTH,), 300.0, 50.0, 4.0),
)


class Priors:
    """Prior standard deviations, one row per node. Zero fixes an unknown and NaN is estimated.

    An estimate is the summed square of a family's shifts over their summed resolution, which
    maximises the marginal likelihood (MacKay, 1992). A well-observed node that moves more than
    four deviations is a blunder in the log: it is released, and left out of the estimate.
    """

    def __init__(self, survey: Survey, stated: Floats) -> None:
        self._survey, self._unknown = survey, np.isnan(stated)
        self._common = stated.copy()
        self.estimates: dict[str, float] = {}
        self.released = np.zeros(stated.shape, dtype=bool)
        for family in _FAMILIES:
            self._common[self._members(family) & self._unknown] = family.vague
        self.sd = self._common.copy()

    def _members(self, family: _Family) -> Bools:
        members = np.zeros(self._unknown.shape, dtype=bool)
        nodes = self._survey.shot_nodes if family.of_shots else self._survey.receiver_nodes
        members[nodes, family.columns] = True
        return members

    def set_clocks(self, sd_s: Floats) -> None:
        nodes = self._survey.receiver_nodes
        self._common[nodes, TIME] = self.sd[nodes, TIME] = sd_s

    def loosen_receivers(self) -> None:
        """Go back to vague priors for the receivers, where none was stated."""
        for family in (each for each in _FAMILIES if not each.of_shots):
            learnt = self._members(family) & self._unknown
            self.sd[learnt] = np.maximum(self.sd[learnt], family.vague)

    def update(self, shift: Floats, resolution: Floats, well_observed: Bools) -> float:
        """Learn from a solution. Returns the largest relative change in an estimate."""
        change = 0.0
        size = np.abs(shift)
        size[:, :2] = np.hypot(shift[:, EAST], shift[:, NORTH])[:, None] / 1.15
        for family in _FAMILIES:
            members = self._members(family)
            learnt = members & self._unknown
            if learnt.any():
                counted = learnt & ~self.released
                squares = (shift[counted] ** 2).sum() + family.usual_weight * family.usual**2
                estimate = float(
                    np.sqrt(squares / (resolution[counted].sum() + family.usual_weight))
                )
                change = max(change, abs(estimate / self._common[learnt][0] - 1))
                self._common[learnt] = self.estimates[family.name] = estimate
            far = well_observed[:, None] & (size > _BLUNDER_SIGMAS * self._common)
            far &= family.of_shots or resolution > 0.98
            self.released[members] = (far & (self._common > 0))[members]
        self.sd = np.where(self.released, size, self._common)
        return change


def needed_clocks(
    error_s: Floats, covariance_s2: Floats, smallest_s: Floats, chi_square: Floats
) -> tuple[Bools, Floats]:
    """Which clock errors the data require, given a solution in which all were free.

    The least significant is fixed at zero and the others are conditioned on that, until each that
    remains exceeds four standard deviations and ``smallest_s``, and explains as much misfit as
    its receiver's ``chi_square`` has left. Also returns the errors that failed only the last test.
    """
    error, covariance = error_s.copy(), covariance_s2.copy()
    kept, suspected = np.diag(covariance) > 0, np.zeros(len(error))
    while True:
        sigmas = np.abs(error) / np.sqrt(np.diag(covariance).clip(1e-300))
        real = (sigmas >= CLOCK_SIGMAS) & (np.abs(error) >= smallest_s)
        doubtful = kept & ~(real & (sigmas**2 >= chi_square))
        if not doubtful.any():
            return kept, suspected
        weakest = np.where(doubtful, sigmas, np.inf).argmin()
        suspected[weakest] = error[weakest] * real[weakest]
        gain = covariance[:, weakest] / covariance[weakest, weakest]
        error = error - gain * error[weakest]
        covariance = covariance - np.outer(gain, covariance[weakest])
        kept[weakest] = False
