"""What the engines of synthetic seismograms share: a band, a spread of shots, and units.

Every engine returns the response to a source in the water whose pressure 1 m away is an impulse
of 1 Pa s, seen through the band: pressure in Pa, and velocity in m/s, upward and away from the
source. Time dependence is exp(+i omega t), as in NumPy's FFT.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from ridgebase.physics.arrays import Complexes, Floats
from ridgebase.physics.signatures import Wavelet

Component = Literal["pressure", "vertical", "radial"]

COMPONENTS: tuple[Component, ...] = ("pressure", "vertical", "radial")
WATER_DENSITY_G_CM3 = 1.03
LEAD_S = 2.0
"""How long before its first arrival a stored trace starts."""

ON_FLOOR_KM = 1e-6

_PULSE_LEAD_SAMPLES, _LONGEST_PULSE_S = 40, 20.0
_TO_SI = {"pressure": 1e-3, "vertical": 1e-9, "radial": 1e-9}


def _butterworth(s: Complexes, poles: int) -> Complexes:
    roots = np.exp(1j * np.pi * (2 * np.arange(poles) + poles + 1) / (2 * poles))
    return np.asarray(1 / np.prod(s[..., None] - roots, axis=-1))


@dataclass(frozen=True)
class Band:
    """A causal four-pole high-pass at ``fmin_hz``, flat to ``fmax_hz``, then a zero-phase cut.

    ``fmax_hz`` is 0.8 of the Nyquist frequency, as in a digitizer, so spectral methods need not
    know that a trace is synthetic. A model's speeds hold at ``reference_hz``. The filters are
    analytic, so they also hold at complex frequencies.
    """

    fmin_hz: float
    fmax_hz: float
    reference_hz: float = 10.0

    @property
    def interval_s(self) -> float:
        return 0.4 / self.fmax_hz

    @property
    def nyquist_hz(self) -> float:
        return 1.25 * self.fmax_hz

    def high_pass(self, frequency_hz: ArrayLike) -> Complexes:
        s = 1j * np.asarray(frequency_hz) / self.fmin_hz
        return np.asarray(s**4 * _butterworth(s, 4))

    def low_pass(self, frequency_hz: ArrayLike) -> Complexes:
        """Eight poles at ``fmax_hz``: with the high-pass, Wilcock's source pulse."""
        return _butterworth(1j * np.asarray(frequency_hz) / self.fmax_hz, 8)

    def cut(self, frequency_hz: ArrayLike) -> Complexes:
        return np.asarray(special.erfc((np.asarray(frequency_hz) / self.fmax_hz - 1.1) / 0.05) / 2)

    def spectrum(self, frequency_hz: ArrayLike) -> Complexes:
        return self.high_pass(frequency_hz) * self.cut(frequency_hz)

    def pulse(self) -> Wavelet:
        """The source that stands in for a signature, as it is seen through the band."""
        before = _PULSE_LEAD_SAMPLES
        count = 2 * before + round(min(4 / self.fmin_hz, _LONGEST_PULSE_S) / self.interval_s)
        frequency = fft.rfftfreq(even_length(4 * count), self.interval_s)
        spectrum = self.spectrum(frequency) * self.low_pass(frequency)
        samples = np.roll(fft.irfft(spectrum), before)[:count] / self.interval_s
        return Wavelet(samples, self.interval_s, -before * self.interval_s)


@dataclass(frozen=True, eq=False)
class Spread:
    """Shots in the water and one receiver. Depths are below sea level, and offsets are signed.

    Each trace has ``count`` samples from its own ``start_s``. ``ghost`` multiplies the wave that
    leaves a shot upwards and is reflected: -1, or 0 for a signature that holds its ghost already.
    Without ``sea_surface`` the water goes up for ever.
    """

    offset_km: Floats
    source_depth_km: Floats
    receiver_depth_km: float
    start_s: Floats
    count: int
    band: Band
    components: tuple[Component, ...] = ("pressure",)
    ghost: Floats | float = -1.0
    sea_surface: bool = True

    def __len__(self) -> int:
        return len(self.offset_km)

    @property
    def range_km(self) -> Floats:
        return np.abs(self.offset_km)

    @property
    def ghosts(self) -> Floats:
        return np.asarray(np.zeros(len(self)) + self.ghost * self.sea_surface)

    @property
    def end_s(self) -> float:
        return float(self.start_s.max()) + self.count * self.band.interval_s

    def traces(self, spectra: Complexes, frequency_hz: Complexes | Floats) -> Floats:
        """Samples (component, shot, time) from spectra in km, s and g/cm³, from 0 to Nyquist.

        An imaginary part of the frequencies is damping, which is undone.
        """
        interval_s = self.band.interval_s
        shift = np.exp(2j * np.pi * frequency_hz * self.start_s[:, None])
        series = fft.irfft(spectra * shift * self.band.spectrum(frequency_hz))[..., : self.count]
        growth = np.exp(-2 * np.pi * frequency_hz[0].imag * interval_s * np.arange(self.count))
        scale = np.array([_TO_SI[name] for name in self.components])[:, None, None]
        return np.asarray(series * growth * scale / interval_s)


def even_length(samples: float) -> int:
    """An even length at least this long that transforms quickly."""
    return 2 * int(fft.next_fast_len(int(np.ceil(samples / 2)), real=True))


def direct_wave(spread: Spread, speed_km_s: float, frequency_hz: Complexes | Floats) -> Complexes:
    """Spectra (component, shot, frequency) of a point source and its ghost in uniform water."""
    total = np.zeros((len(spread.components), len(spread), len(frequency_hz)), np.complex128)
    for sign, strength in ((1, np.ones(len(spread))), (-1, spread.ghosts)):
        rise = (sign * spread.source_depth_km - spread.receiver_depth_km)[:, None]
        distance = np.maximum(np.hypot(spread.range_km[:, None], rise), 1e-3)
        phase = 2j * np.pi * frequency_hz * distance / speed_km_s
        pressure = strength[:, None] * np.exp(-phase) / distance
        near = 1 + 1 / np.where(phase == 0, 1, phase)
        along = pressure * near / (WATER_DENSITY_G_CM3 * speed_km_s * distance)
        parts = (pressure, along * rise, along * spread.range_km[:, None])
        total += np.stack([parts[COMPONENTS.index(name)] for name in spread.components])
    return total
