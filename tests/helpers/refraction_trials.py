"""Repeated tau-zeta inversions of noisy synthetic sea-surface picks."""

from dataclasses import dataclass

import numpy as np

from ridgebase.physics.layers import first_arrivals
from ridgebase.physics.profile_errors import Z_95
from ridgebase.physics.refraction import RefractionOptions, flat_ocean, invert_picks

WATER_KM = 3.0


@dataclass(frozen=True)
class Trials:
    """Rows are seeds, and columns depths from 300 m to the deepest turning point."""

    error_km_s: np.ndarray
    covered: np.ndarray
    shadows: int


def trials(crust, range_km, seeds, noise_s=0.01, draws=RefractionOptions.draws):
    rays = first_arrivals(crust.under_water(WATER_KM), range_km, 0.0, WATER_KM)
    depth = np.linspace(0.3, rays.bottom_km.max() - WATER_KM, 30)
    errors, covered, shadows = [], [], 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        time = rays.time_s + noise_s * rng.standard_normal(range_km.size)
        found = invert_picks(
            flat_ocean(range_km, time, WATER_KM),
            np.full(range_km.size, noise_s),
            options=RefractionOptions(draws=draws),
            rng=rng,
        )
        nodes = found.errors
        errors.append(np.interp(depth, nodes.depth_km, nodes.speed_km_s) - crust.at(depth))
        bound = Z_95 * np.interp(depth, nodes.depth_km, nodes.uncertainty_km_s)
        covered.append(np.abs(errors[-1]) <= bound)
        shadows += found.shadow is not None
    return Trials(np.array(errors), np.array(covered), shadows)
