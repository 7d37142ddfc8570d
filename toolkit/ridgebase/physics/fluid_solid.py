"""Plane waves at a flat seafloor: a fluid over an elastic solid.

Coefficients are ratios of displacement amplitude for a time dependence exp(-i omega t), complex
beyond a critical angle; conjugate them for NumPy's FFT convention. P displacement is positive
along the direction of travel, and SV displacement has its horizontal part positive along it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.physics.arrays import Complexes


@dataclass(frozen=True)
class Seafloor:
    """The rock just below the seafloor and the water just above. Vs may be zero."""

    vp_km_s: float
    vs_km_s: float
    density_g_cm3: float
    water_speed_km_s: float = 1.5
    water_density_g_cm3: float = 1.03


@dataclass(frozen=True)
class Scattered:
    """The waves that leave the seafloor, for an incident wave of unit displacement.

    ``water`` goes up, ``p`` and ``s`` go down. ``upward`` and ``radial`` are the whole motion of
    the solid's surface. The pressure of a wave in the water is its displacement times
    density, speed and angular frequency.
    """

    water: Complexes
    p: Complexes
    s: Complexes
    upward: Complexes
    radial: Complexes


def scatter(
    seafloor: Seafloor, slowness_s_km: ArrayLike, incident: Literal["water", "P", "S"]
) -> Scattered:
    """Scatter a wave that comes down through the water, or up through the solid as P or SV.

    Normal displacement and traction are continuous, and shear traction vanishes.
    """
    p = np.asarray(slowness_s_km, dtype=np.float64)
    vp, vs, water = seafloor.vp_km_s, seafloor.vs_km_s, seafloor.water_speed_km_s
    cos_w, cos_p, cos_s = (np.sqrt(1 - (p * speed) ** 2 + 0j) for speed in (water, vp, vs))
    fluid = seafloor.water_density_g_cm3 * water
    solid, shear = seafloor.density_g_cm3 * vp, seafloor.density_g_cm3 * vs
    cos_2s = 1 - 2 * (p * vs) ** 2
    coupling = 2 * p * vs * cos_s
    conversion = 2 * p * vs * cos_p / vp
    from_p, from_s = solid * cos_2s**2 * cos_w, shear * coupling * conversion * vp * cos_w
    loading = fluid * cos_p
    total = from_p + from_s + loading
    if incident == "water":
        up = (from_p + from_s - loading) / total
        down_p = 2 * fluid * cos_w * cos_2s / total
        down_s = -2 * fluid * cos_w * conversion * vp / total
        upward, along = (up - 1) * cos_w, 0 * total
    elif incident == "P":
        up = 2 * solid * cos_p * cos_2s / total
        down_p = (loading + from_s - from_p) / total
        down_s = 2 * solid * cos_w * cos_2s * conversion * vp / total
        upward, along = up * cos_w, p * vp + 0j
    else:
        up = -2 * shear * coupling * cos_p / total
        down_p = 2 * shear * coupling * cos_2s * cos_w / total
        down_s = (loading + from_p - from_s) / total
        upward, along = up * cos_w, cos_s
    return Scattered(up, down_p, down_s, upward, along + down_p * p * vp + down_s * cos_s)


def two_way_transmission(seafloor: Seafloor, slowness_s_km: ArrayLike) -> Complexes:
    """The factor on the pressure of a wave that enters the crust as P and comes back up as P."""
    down, up = scatter(seafloor, slowness_s_km, "water"), scatter(seafloor, slowness_s_km, "P")
    return down.p * up.water
