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
    """The solution of a survey in one-way times, and whether it allows for the ship's motion."""

    survey: Survey
    solution: Relocation
    moving: bool

    @property
    def position_m(self) -> Floats:
        return np.asarray(self.survey.receivers_m[0] + self.solution.shift[-2, :3])


def ship_velocity(pings: Pings) -> Floats:
    """East and north speed in m/s, from the fixes on either side. Zero where they are far apart."""
    span = np.diff(pings.time_s)
    usable = (span > 0) & (span < _LONGEST_LEG_S)
    legs = np.pad(np.diff(pings.antenna_m, axis=0) * usable[:, None], ((1, 1), (0, 0)))
    spans = np.pad(np.where(usable, span, 0), 1)
    return np.asarray((legs[1:] + legs[:-1]) / np.maximum(spans[1:] + spans[:-1], 1e-9)[:, None])


def locate_transponder(
    pings: Pings,
    drop_m: Floats,
    water: SoundSpeed,
    prior_sd: Floats,
    ship: Ship | None = None,
    *,
    moving: bool | None = None,
    reject_sigmas: float = 4.0,
) -> RangingFix:
    """Solve for east, north, depth and the mean slowness, given ``prior_sd`` for those four.

    ``water_time_s`` is two-way, without the turn-around. A moving ship hears the reply some way
    from where it called, so the range is that from the point midway. That holds only if the fix
    was taken at the reply: with ``moving`` None, it is allowed for if the fit plainly improves.
    """
    ship = ship or Ship()
    velocity = ship_velocity(pings)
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
    sd[-2, :3], sd[-1, 0] = prior_sd[:3], prior_sd[3]
    settings = Settings(clocks="none", reject_sigmas=reject_sigmas)
    fixes = []
    for under_way in (False, True) if moving is None else (moving,):
        back = np.pad(velocity, ((0, 0), (0, 1))) * still.time_s[:, None] * under_way
        survey = replace(still, shots_m=transducer - back)
        fixes.append(RangingFix(survey, relocate_survey(survey, sd, settings), under_way))
    both = fixes[0].solution.used & fixes[-1].solution.used
    first, last = ((fix.solution.residual_s[both] ** 2).sum() for fix in (fixes[0], fixes[-1]))
    # A likelihood ratio of 100 to 1.
    return fixes[-1] if last < first * 0.01 ** (2 / max(both.sum(), 1)) else fixes[0]
