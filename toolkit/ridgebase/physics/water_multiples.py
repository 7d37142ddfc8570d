"""Ranges from the times of the direct water wave and its multiples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.water import SoundSpeed, water_rays


@dataclass(frozen=True)
class MultipleRanges:
    """One row per shot and receiver. NaN where there are fewer arrivals than unknowns."""

    range_m: Floats
    range_uncertainty_m: Floats
    time_shift_s: Floats
    seafloor_depth_m: Floats
    rms_s: Floats
    chi_square: Floats
    degrees_of_freedom: Ints


def ranges_from_multiples(
    water: SoundSpeed,
    pair: Ints,
    round_trips: Ints,
    time_s: Floats,
    uncertainty_s: Floats,
    depths_m: Floats,
    *,
    depth_uncertainty_m: float = 0.0,
    solve_time: bool = False,
    solve_depth: bool = False,
) -> MultipleRanges:
    """Fit the arrivals of each pair with rays that bounce on a level seafloor.

    ``depths_m`` has a row for each pair: source, receiver and seafloor. ``solve_time`` uses only
    the delays between arrivals, so errors of shot time and clock drop out. The unknown is the
    square of the range, on which time depends smoothly even overhead. ``depth_uncertainty_m`` is
    the error of the water depth on each crossing, and adds to that of the picks.
    """
    count = len(depths_m)
    free = np.array([True, solve_time, solve_depth])
    source, receiver, floor = depths_m[pair].T
    spare = np.bincount(pair, minlength=count) - free.sum()

    def total(values: Floats) -> Floats:
        out = np.zeros((count, *values.shape[1:]))
        np.add.at(out, pair, values)
        return out

    speed = water.mean_speed_m_s(0.0, floor)
    height = receiver - source + 2 * round_trips * floor
    guess = total((speed * time_s) ** 2 - height**2) / np.bincount(pair, minlength=count).clip(1)
    steepness = height / np.hypot(height, np.sqrt(guess.clip(0))[pair]) / speed
    uncertainty_s = np.hypot(uncertainty_s, depth_uncertainty_m * (2 * round_trips + 1) * steepness)
    state = np.column_stack([guess.clip(1), np.zeros(count), depths_m[:, 2]])
    scale = np.column_stack([state[:, 0] + state[:, 2] ** 2, np.ones(count), state[:, 2]])
    for _ in range(40):
        squared, shift, floor = state[pair].T
        x = np.sqrt(squared)
        rays = water_rays(
            water, x, source, receiver, round_trips=round_trips, seafloor_depth_m=floor
        )
        vertical = np.sqrt(np.maximum(water.at(floor) ** -2.0 - rays.slowness_s_m**2, 0))
        slope = np.column_stack(
            [rays.slowness_s_m / (2 * x), np.ones(x.size), 2 * round_trips * vertical]
        )
        slope *= free * scale[pair] / uncertainty_s[:, None]
        residual = time_s - rays.time_s - shift
        covariance = np.linalg.inv(total(slope[:, :, None] * slope[:, None]) + 1e-4 * np.eye(3))
        step = (covariance @ total(slope * (residual / uncertainty_s)[:, None])[..., None])[..., 0]
        step /= np.maximum(np.abs(step[:, [0, 2]] / [0.7, 0.3]).max(axis=1, keepdims=True), 1)
        moved = np.maximum(state + step * scale, [1, -np.inf, 1])
        if np.abs((moved - state) / scale)[spare >= 0].max(initial=0) < 1e-9:
            break
        state = moved
    known = np.where(spare >= 0, 1.0, np.nan)
    range_m = np.sqrt(state[:, 0])
    return MultipleRanges(
        range_m=range_m * known,
        range_uncertainty_m=(
            np.sqrt(state[:, 0] + scale[:, 0] * covariance[:, 0, 0] ** 0.5) - range_m
        )
        * known,
        time_shift_s=state[:, 1] * known,
        seafloor_depth_m=state[:, 2] * known,
        rms_s=np.sqrt(total(residual**2) / (spare + free.sum()).clip(1)) * known,
        chi_square=total((residual / uncertainty_s) ** 2) * known,
        degrees_of_freedom=spare,
    )
