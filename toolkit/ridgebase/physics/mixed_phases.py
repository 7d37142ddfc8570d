"""The apparent t* of a window that holds several phases."""

import numpy as np

from ridgebase.physics.arrays import Floats


def window_tstar(tstar_s: Floats, amplitude: Floats, fmin_hz: float, fmax_hz: float) -> Floats:
    """The t* that a line fit gives when several phases (columns) share a window (rows).

    Their powers add, so the least attenuated phase takes over as frequency rises. ``amplitude``
    is each phase's before attenuation, and zero where it is absent.
    """
    frequency = np.linspace(fmin_hz, fmax_hz, 64)
    frequency -= frequency.mean()
    with np.errstate(divide="ignore"):
        level = 2 * np.log(np.abs(amplitude)) - np.pi * (fmin_hz + fmax_hz) * np.nan_to_num(tstar_s)
    power = np.logaddexp.reduce(
        level[..., None] - 2 * np.pi * np.nan_to_num(tstar_s)[..., None] * frequency, axis=1
    )
    return np.asarray(power @ frequency / (-2 * np.pi * frequency @ frequency))
