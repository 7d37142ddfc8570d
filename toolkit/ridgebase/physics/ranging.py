"""A transponder's position from two-way times logged around it by a ship."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ridgebase.physics.arrays import Floats
from ridgebase.physics.relocation import Relocation, Settings, relocate_survey
from ridgebase.physics.water import SoundSpeed
from ridgebase.physics.water_survey import Survey

_LEAST_ERROR_S = 0.0003
"""The rounding error of a two-way time logged in whole milliseconds."""

_LONGEST_LEG_S = 200.0
_TRIAL_LAG_S, _LONGEST_LAG_S = 3.0, 30.0


@dataclass(frozen=True)
class Pings:
    """The antenna's (east, north) in metres at each reply. Unknown times and headings are NaN."""

    antenna_m: Floats
    time_s: Floats
    heading_deg: Floats
    water_time_s: Floats


@dataclass(frozen=True)
class Ship:
    """Where the transducer is: its depth, and its distance from the antenna."""

    depth_m: float = 0.0
    forward_m: float = 0.0
    starboard_m: float = 0.0


@dataclass(frozen=True)
class RangingFix:
    """The solution of a survey in one-way times, and the lag of the ship's fixes that it used."""

    survey: Survey
    solution: Relocation
    lag_s: float

    @property
    def position_m(self) -> Floats:
        return np.asarray(self.survey.receivers_m[0] + self.solution.shift[-2, :3])


def _rate(values: Floats, time_s: Floats) -> Floats:
    """The rate of change of each row, from those on either side. Zero where they are far apart."""
    span = np.diff(time_s)
    usable = (span > 0) & (span < _LONGEST_LEG_S)
    legs = np.pad(np.diff(values, axis=0) * usable[:, None], ((1, 1), (0, 0)))
    spans = np.pad(np.where(usable, span, 0), 1)
    return np.asarray((legs[1:] + legs[:-1]) / np.maximum(spans[1:] + spans[:-1], 1e-9)[:, None])


def locate_transponder(
    pings: Pings,
    drop_m: Floats,
    water: SoundSpeed,
    prior_uncertainty: Floats,
    ship: Ship | None = None,
    *,
    lag_s: float | None = None,
    outlier_sigmas: float = 4.0,
) -> RangingFix:
    """Solve for east, north, depth and the mean slowness, given ``prior_uncertainty`` for each.

    ``water_time_s`` is two-way, without the turn-around. A moving ship's range is that from
    where it was midway through the ping, which is ``lag_s`` after its fix. If None, the lag is
    fitted, and kept if that plainly lowers the misfit.
    """
    ship = ship or Ship()
    velocity = _rate(pings.antenna_m, pings.time_s)
    acceleration = _rate(velocity, pings.time_s)
    course = np.arctan2(*velocity.T)
    bow = np.where(np.isfinite(pings.heading_deg), np.radians(pings.heading_deg), course)
    offset = (1j * ship.forward_m + ship.starboard_m) * np.exp(-1j * bow)
    count = len(bow)
    transducer = np.column_stack(
        [
            pings.antenna_m + np.column_stack([offset.real, offset.imag]),
            np.full(count, ship.depth_m),
        ]
    )
    still = Survey(
        shots_m=transducer,
        receivers_m=drop_m[None],
        shot=np.arange(count),
        receiver=np.zeros(count, dtype=np.int64),
        time_s=pings.water_time_s / 2,
        uncertainty_s=np.full(count, _LEAST_ERROR_S / 2),
        reflected=np.zeros(count, dtype=bool),
        water=water,
    )
    sd = np.zeros((still.nodes, 4))
    sd[-2, :3], sd[-1, 0] = prior_uncertainty[:3], prior_uncertainty[3]
    settings = Settings(clocks="none", outlier_sigmas=outlier_sigmas)

    def solve(lag: float) -> RangingFix:
        onward = lag * velocity + lag**2 / 2 * acceleration
        survey = replace(still, shots_m=transducer + np.pad(onward, ((0, 0), (0, 1))))
        return RangingFix(survey, relocate_survey(survey, sd, settings), lag)

    plain = solve(lag_s or 0.0)
    if lag_s is not None or not velocity.any():
        return plain
    used, residual = plain.solution.used, plain.solution.residual_s
    lagged = solve(_TRIAL_LAG_S)
    slope = (lagged.solution.residual_s - residual)[used] / _TRIAL_LAG_S
    for _ in range(2):
        best = lagged.lag_s - (slope @ lagged.solution.residual_s[used]) / (slope @ slope + 1e-30)
        lagged = solve(round(float(np.clip(best, -_LONGEST_LAG_S, _LONGEST_LAG_S)), 2))
    ratio = (lagged.solution.residual_s[used] ** 2).sum() / ((residual[used] ** 2).sum() + 1e-30)
    return lagged if used.sum() > 10 and ratio ** ((used.sum() - 5) / 2) < 0.001 else plain
