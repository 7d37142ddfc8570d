"""Errors of t* that paths of like range share.

Interference and focusing in a layered crust tilt the spectra of neighbouring ranges alike. More
shots do not average that away, and a profile of Q can mimic it with zigzags, so no fit reveals
it. Such errors are therefore unknowns of a set size: triangular bumps in the square root of range.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.regularisation import Sparse, interpolation

_TILT = 0.3
"""The usual change of ln(amplitude) across a band that structure alone makes."""
_INTERVALS = (2, 4, 8, 16, 32, 64)
_MEAN_SQUARE = 2 / 3
"""Of unit random values at knots, interpolated linearly."""


def structural_error_s(band_hz: float) -> float:
    """The standard deviation that structure gives to t* measured over a band of this width."""
    return _TILT / (np.pi * band_hz)


def range_bumps(range_km: Floats, phase: Ints) -> Sparse:
    """Columns whose sum, with independent unit weights, is an error of unit variance.

    Each phase has its own bumps, and each octave of their width has the same variance.
    """
    place, blocks = np.sqrt(range_km), []
    for number in np.unique(phase):
        own = phase == number
        rows = sparse.diags_array(own / np.sqrt(_MEAN_SQUARE * len(_INTERVALS)))
        for count in _INTERVALS:
            knots = np.linspace(place[own].min(), place[own].max() + 1e-6, count + 1)
            blocks.append(rows @ interpolation(knots, place))
    return sparse.hstack(blocks, format="csr")
