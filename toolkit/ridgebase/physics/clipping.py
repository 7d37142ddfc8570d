"""Finding the samples that a recorder could not follow."""

from __future__ import annotations

import numpy as np

from ridgebase.physics.arrays import Bools, Floats

_NEAR_FULL_SCALE = 0.99
_FULL_SCALE_24_BIT = 2.0**23
_STEEP_STEPS = 8


def _flat_top(trace: Floats, at_level: Bools) -> bool:
    """Three equal samples, entered more steeply than a rounded smooth peak can be."""
    starts = np.flatnonzero(at_level[:-2] & at_level[1:-1] & at_level[2:])
    starts = starts[starts > 0]
    steps = np.abs(np.diff(trace))
    if not len(starts) or not (steps > 0).any():
        return False
    return bool((steps[starts - 1] > _STEEP_STEPS * steps[steps > 0].min()).any())


def clipped_samples(samples: Floats, clip_level: Floats | float = np.nan) -> Bools:
    """True where a row of ``samples`` is clipped. NaN samples are not.

    A sample is clipped within 1% of its row's ``clip_level``. Where that is NaN, whole-number
    traces that peak within 1% of 24 bits take that as their level. Any trace with a flat top
    is also clipped wherever it reaches that top, unless that is its resting level, as in a mute.
    """
    clipped = np.zeros(samples.shape, dtype=np.bool_)
    if not samples.size:
        return clipped
    high, low = np.fmax.reduce(samples, axis=1), np.fmin.reduce(samples, axis=1)
    peak = np.maximum(high, -low)
    full = (peak <= _FULL_SCALE_24_BIT) & (peak == np.rint(peak))
    level = np.where(np.isnan(clip_level) & full, _FULL_SCALE_24_BIT, clip_level) * _NEAR_FULL_SCALE
    loud = peak >= level
    clipped[loud] = np.abs(samples[loud]) >= level[loud, None]
    for extreme in (high, low):
        at_level = samples == extreme[:, None]
        counts = np.count_nonzero(at_level, axis=1)
        for row in np.flatnonzero((counts >= 3) & (counts < samples.shape[1] / 2) & (extreme != 0)):
            if _flat_top(samples[row], at_level[row]):
                clipped[row] |= at_level[row]
    return clipped
