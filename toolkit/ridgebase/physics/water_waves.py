"""Water waves in the same form as the rays that pass through rock."""

from __future__ import annotations

import numpy as np

from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.paths import Paths
from ridgebase.physics.rays import Rays
from ridgebase.physics.water import SoundSpeed, water_rays


def water_wave_rays(
    water: SoundSpeed, sources_km: Floats, receivers_km: Floats, reflected: Bools
) -> Rays:
    """Direct or surface-reflected waves. Times allow for refraction; paths are drawn straight."""
    offset = receivers_km - sources_km
    range_km = np.hypot(offset[:, 0], offset[:, 1])
    shallow, deep = sources_km[:, 2], receivers_km[:, 2]
    exact = water_rays(water, 1000 * range_km, 1000 * shallow, 1000 * deep, reflected)
    across = offset[:, :2] * (1000 * exact.slowness_s_m / np.maximum(range_km, 1e-12))[:, None]
    share = np.where(reflected, shallow / np.maximum(shallow + deep, 1e-12), 0.5)
    middle = sources_km + share[:, None] * offset
    middle[reflected, 2] = 0.0
    points = np.stack([sources_km, middle, receivers_km], axis=1).reshape(-1, 3)
    return Rays(
        exact.time_s,
        exact.time_s,
        np.column_stack([-across, 1000 * exact.source_dt_dz]),
        np.column_stack([across, 1000 * exact.receiver_dt_dz]),
        np.zeros_like(offset),
        np.zeros_like(range_km),
        Paths(points, np.arange(0, len(points) + 1, 3)),
    )
