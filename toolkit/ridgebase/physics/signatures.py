"""Source signatures: a tabulated wavelet, an explosion with its bubble, and sea-surface ghosts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ridgebase.errors import DataError, InputError
from ridgebase.physics.arrays import Complexes, Floats


def bubble_period_s(charge_kg: ArrayLike, depth_m: ArrayLike) -> Floats:
    """First bubble period of a TNT charge: 2.11 W^(1/3) / (depth + 10.1)^(5/6) (Willis)."""
    return np.asarray(2.11 * np.cbrt(charge_kg) / (np.asarray(depth_m) + 10.1) ** (5 / 6))


@dataclass(frozen=True)
class Wavelet:
    """Evenly spaced samples; the first lies ``start_s`` after the onset."""

    samples: Floats
    interval_s: float
    start_s: float = 0.0

    def __post_init__(self) -> None:
        if not (self.interval_s > 0 and np.isfinite(self.samples).all() and self.samples.any()):
            raise InputError("A wavelet needs finite samples, not all zero, at rising times.")

    @property
    def time_s(self) -> Floats:
        return np.asarray(self.start_s + self.interval_s * np.arange(self.samples.size))

    def spectrum(self, frequency_hz: Floats) -> Complexes:
        """The Fourier transform, exact at any frequency and zero above the wavelet's Nyquist."""
        delay = np.exp(-2j * np.pi * frequency_hz * self.interval_s)
        total = np.polynomial.polynomial.polyval(delay, self.samples) * self.interval_s
        total *= np.exp(-2j * np.pi * frequency_hz * self.start_s)
        return np.where(frequency_hz * self.interval_s <= 0.5 + 1e-9, total, 0)


@dataclass(frozen=True)
class Explosion:
    """A shock of unit impulse, then a bubble pulse that rises and falls exponentially.

    ``bubble_ratio`` is the bubble's impulse over the shock's. Without ``bubble_period_s`` the
    period follows from the charge and the depth.
    """

    bubble_period_s: float | None = None
    charge_kg: float | None = None
    bubble_ratio: float = 1.0
    bubble_decay_s: float = 0.005
    primary_decay_s: float = 0.0

    def spectrum(self, frequency_hz: Floats, period_s: Floats) -> Complexes:
        omega = 2 * np.pi * frequency_hz
        bubble = self.bubble_ratio / (1 + (omega * self.bubble_decay_s) ** 2)
        shock = 1 / (1 + 1j * omega * self.primary_decay_s)
        return np.asarray(shock + bubble * np.exp(-1j * omega * period_s))


@dataclass(frozen=True)
class Firing:
    """What is known of each shot, as scalars or one value a shot. NaN defers to the signature.

    ``slowness_s_km`` is the ray's horizontal slowness, which sets its take-off angle.
    """

    depth_m: ArrayLike = np.nan
    slowness_s_km: ArrayLike = 0.0
    charge_kg: ArrayLike = np.nan
    bubble_period_s: ArrayLike = np.nan


def _known(values: ArrayLike, otherwise: ArrayLike | None) -> Floats:
    given = np.asarray(values, dtype=np.float64)
    return np.where(given > 0, given, np.nan if otherwise is None else otherwise)


@dataclass(frozen=True)
class Signature:
    """The far-field pressure of a source: the product of whichever parts it has.

    ``add_ghost`` adds the sea-surface reflection, which a far-field recording already holds.
    """

    wavelet: Wavelet | None = None
    explosion: Explosion | None = None
    add_ghost: bool = False
    depth_m: float | None = None
    water_speed_m_s: float = 1500.0
    surface_reflection: float = -1.0

    def timing_s(self, firing: Firing) -> tuple[Floats, Floats]:
        """Each shot's ghost delay and bubble period: 0 if not needed, NaN if not known."""
        depth = _known(firing.depth_m, self.depth_m)
        sine = np.minimum(np.abs(firing.slowness_s_km) * self.water_speed_m_s / 1000, 0.99)
        ghost = 2 * depth * np.sqrt(1 - sine**2) / self.water_speed_m_s
        period = np.zeros(())
        if blast := self.explosion:
            charge = _known(firing.charge_kg, blast.charge_kg)
            period = bubble_period_s(charge, depth)
            if blast.bubble_period_s:
                usual = bubble_period_s(blast.charge_kg or np.nan, self.depth_m or np.nan)
                by_depth = bubble_period_s(1, depth) / bubble_period_s(1, self.depth_m or np.nan)
                period = blast.bubble_period_s * _known(period / usual, _known(by_depth, 1))
            period = _known(firing.bubble_period_s, period)
        ghost, period = np.broadcast_arrays(ghost if self.add_ghost else 0.0, period)
        return ghost, period

    def spectrum(self, frequency_hz: ArrayLike, firing: Firing | None = None) -> Complexes:
        """The spectrum with the onset at time 0; one row a shot if the shots differ in it."""
        frequency = np.asarray(frequency_hz, dtype=np.float64)
        ghost_s, period_s = self.timing_s(firing or Firing())
        if np.isnan(ghost_s + period_s).any():
            raise DataError(
                "The signature needs a source depth, and for an explosion a charge or a bubble "
                "period. Give them with the shots or with the signature."
            )
        total = np.ones(frequency.shape, dtype=np.complex128)
        if self.wavelet:
            total = total * self.wavelet.spectrum(frequency)
        if self.explosion:
            total = total * self.explosion.spectrum(frequency, period_s[..., None])
        if self.add_ghost:
            delay = np.exp(-2j * np.pi * frequency * ghost_s[..., None])
            total = total * (1 + self.surface_reflection * delay)
        return total

    def waveform(
        self, interval_s: float, samples: int, lead_s: float = 0.0, firing: Firing | None = None
    ) -> Floats:
        """Samples from ``lead_s`` before the onset, rolled off over the last fifth of the band."""
        extent_s = float(self.wavelet.time_s[-1]) if self.wavelet else 0.0
        length = fft.next_fast_len(2 * samples + int((2 + extent_s) / interval_s), real=True)
        frequency = fft.rfftfreq(length, interval_s)
        shift = np.exp(-2j * np.pi * frequency * lead_s) * roll_off(frequency * 2 * interval_s)
        series = fft.irfft(self.spectrum(frequency, firing) * shift, length) / interval_s
        return np.asarray(series[..., :samples])


def roll_off(fraction_of_nyquist: Floats, start: float = 0.8) -> Floats:
    """1 up to ``start``, falling as a squared cosine to 0 at the Nyquist frequency."""
    beyond = np.clip((fraction_of_nyquist - start) / (1 - start), 0, 1)
    return np.asarray(np.cos(np.pi / 2 * beyond) ** 2)
