"""Plane waves at a welded contact, with the signs and time dependence of ``fluid_solid``."""

from __future__ import annotations

import numpy as np

from ridgebase.physics.arrays import Complexes, Floats

Solid = tuple[float, float, float]
"""Vp and Vs in km/s, and density in g/cm³."""


def _waves(solid: Solid, p: Floats, down: int) -> Complexes:
    """Displacement and traction (rows) of unit P and SV waves (columns), for each slowness."""
    vp, vs, density = solid
    cos_p, cos_s = (np.sqrt(1 - (p * speed) ** 2 + 0j) for speed in (vp, vs))
    shear, bend = 2 * density * vs**2 * p, density * (1 - 2 * (p * vs) ** 2)
    rows = [
        [p * vp, cos_s],
        [down * cos_p, -down * p * vs],
        [down * shear * cos_p, down * bend * vs],
        [bend * vp, -shear * cos_s],
    ]
    return np.moveaxis(np.array(rows, dtype=np.complex128), -1, 0)


def scatter_down(above: Solid, below: Solid, slowness_s_km: Floats) -> Complexes:
    """Zoeppritz's displacement coefficients for waves from above, by slowness.

    Rows are reflected P and S, then transmitted P and S; columns are incident P and S.
    """
    leaving = np.concatenate(
        [-_waves(above, slowness_s_km, -1), _waves(below, slowness_s_km, 1)], axis=2
    )
    return np.asarray(np.linalg.solve(leaving, _waves(above, slowness_s_km, 1)), np.complex128)
