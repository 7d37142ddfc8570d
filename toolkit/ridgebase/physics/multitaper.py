"""Power spectra of short windows: adaptive multitaper (Thomson 1982) and single tapers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ridgebase.errors import InputError
from ridgebase.physics.adaptive_weights import adaptive_weights
from ridgebase.physics.arrays import Complexes, Floats

Taper = Literal["multitaper", "hann", "cosine", "boxcar"]
Detrend = Literal["none", "mean", "linear"]

_HALF_WIDTH_BINS = {"hann": 2.0, "cosine": 1.25, "boxcar": 1.0}
_BLOCK_SAMPLES = 16_384


@lru_cache(maxsize=64)
def prolate_tapers(samples: int, time_bandwidth: float, count: int) -> tuple[Floats, Floats]:
    """Slepian tapers of unit energy, one a row, and the share of each that stays in band."""
    from scipy.linalg import eigh_tridiagonal

    if not (0 < time_bandwidth < samples / 2 and 0 < count <= samples):
        raise InputError(
            f"A window of {samples} samples is too short for {count} tapers of time-bandwidth "
            f"{time_bandwidth:g}. Lengthen the window or lower the time-bandwidth."
        )
    width, n = time_bandwidth / samples, np.arange(samples)
    diagonal = ((samples - 1) / 2 - n) ** 2 * np.cos(2 * np.pi * width)
    wanted = (samples - count, samples - 1)
    _, vectors = eigh_tridiagonal(diagonal, n[1:] * (samples - n[1:]) / 2, False, "i", wanted)
    tapers = np.ascontiguousarray(vectors.T[::-1])
    tapers *= np.sign(tapers @ (samples - n))[:, None]
    lagged = fft.irfft(np.abs(fft.rfft(tapers, 2 * samples)) ** 2)[:, :samples]
    eigenvalues = lagged @ (np.where(n == 0, 2, 4) * width * np.sinc(2 * width * n))
    tapers.flags.writeable = False
    return tapers, np.minimum(eigenvalues, 1.0)


def squared(values: Complexes) -> Floats:
    """Squared magnitudes."""
    return np.asarray(values.real**2 + values.imag**2)


@dataclass(frozen=True)
class Spectra:
    """One-sided power density (units squared per Hz), one row a window.

    ``coefficients`` and ``weights`` are indexed (window, taper, frequency).
    """

    frequency_hz: Floats
    power: Floats
    coefficients: Complexes
    weights: Floats

    @property
    def degrees_of_freedom(self) -> Floats:
        return np.asarray(2 / np.sum(self.weights**2, axis=1))

    def jackknife(self) -> Floats:
        """Standard deviation of ln(power), from leaving out each taper in turn; NaN for one."""
        count = self.weights.shape[1]
        if count < 2:
            return np.full(self.power.shape, np.nan)
        others = 1 - np.eye(count)
        with np.errstate(divide="ignore", invalid="ignore"):
            kept = others @ (self.weights * squared(self.coefficients))
            return np.asarray(
                np.sqrt((count - 1) * np.log(kept / (others @ self.weights)).var(axis=1))
            )


@dataclass(frozen=True)
class Estimator:
    """How windows of ``samples`` samples become spectra.

    ``taper_count`` defaults to 2 NW - 1. "cosine" tapers a tenth of the window at each end.
    ``padded`` is the transform length, by default the window's.
    """

    samples: int
    interval_s: float
    taper: Taper = "multitaper"
    time_bandwidth: float = 4.0
    taper_count: int | None = None
    detrend: Detrend = "mean"
    padded: int | None = None

    @property
    def length(self) -> int:
        return max(self.padded or 0, self.samples)

    @property
    def frequency_hz(self) -> Floats:
        return np.asarray(fft.rfftfreq(self.length, self.interval_s))

    @property
    def half_width_hz(self) -> float:
        """Half the main lobe: features closer than this are not resolved."""
        bins = _HALF_WIDTH_BINS.get(self.taper, self.time_bandwidth)
        return bins / (self.samples * self.interval_s)

    def _prolate(self) -> tuple[Floats, Floats]:
        count = self.taper_count or max(1, int(2 * self.time_bandwidth) - 1)
        return prolate_tapers(self.samples, self.time_bandwidth, count)

    @property
    def tapers(self) -> Floats:
        """The tapers, one a row, each of unit energy."""
        if self.taper == "multitaper":
            return self._prolate()[0]
        position = (np.arange(self.samples) + 0.5) / self.samples
        ramp = {"hann": 0.5, "cosine": 0.1, "boxcar": 1e-12}[self.taper]
        shape = np.sin(np.pi / 2 * np.minimum(np.minimum(position, 1 - position) / ramp, 1)) ** 2
        return np.asarray(shape / np.linalg.norm(shape))[None]

    def detrended(self, windows: Floats) -> Floats:
        if self.detrend == "none":
            return windows
        level = windows - windows.mean(axis=-1, keepdims=True)
        if self.detrend == "linear":
            ramp = np.arange(self.samples) - (self.samples - 1) / 2
            level -= np.einsum("...t,t", level, ramp / (ramp @ ramp))[..., None] * ramp
        return np.asarray(level)

    def _transform(self, level: Floats) -> Complexes:
        tapers = self.tapers * np.sqrt(2 * self.interval_s)
        return np.asarray(fft.rfft(level[:, None, :] * tapers, self.length))

    def estimate(self, windows: ArrayLike) -> Spectra:
        """Spectra of one window or of rows of windows.

        Zero and the Nyquist frequency are doubled like the rest, so white noise is level.
        """
        rows = np.atleast_2d(np.asarray(windows, dtype=np.float64))
        if rows.shape[1] != self.samples or not np.isfinite(rows).all():
            raise InputError(f"Each window must hold {self.samples} finite samples and no gap.")
        level = self.detrended(rows)
        coefficients = self._transform(level)
        eigenpower = squared(coefficients)
        if eigenpower.shape[1] == 1:
            weights = np.ones_like(eigenpower)
        else:
            broadband = 2 * self.interval_s * np.einsum("nt,nt->n", level, level) / self.samples
            weights = adaptive_weights(eigenpower, self._prolate()[1], broadband)
        power = np.einsum("nkf,nkf->nf", weights, eigenpower)
        return Spectra(self.frequency_hz, power, coefficients, weights)

    def power(self, windows: ArrayLike) -> Floats:
        """Only the power of ``estimate``, in blocks that stay in the processor's cache."""
        rows = np.atleast_2d(np.asarray(windows))
        step = max(1, _BLOCK_SAMPLES // self.length)
        starts = range(0, max(len(rows), 1), step)
        return np.concatenate([self.estimate(rows[i : i + step]).power for i in starts])

    def weighted_power(self, windows: Floats, weights: Floats) -> Floats:
        """Power under another estimate's weights, so that both are smoothed and leak alike."""
        eigenpower = squared(self._transform(self.detrended(windows)))
        return np.asarray(np.einsum("nkf,nkf->nf", weights, eigenpower))

    def main_lobes(self, oversampling: int) -> Floats:
        """Each taper's smoothing kernel, summing to 1, on a finer frequency grid centred on 0."""
        length = oversampling * self.length
        reach = int(np.ceil(self.half_width_hz * length * self.interval_s))
        lobes = squared(fft.fft(self.tapers, length))[:, np.arange(-reach, reach + 1)]
        return np.asarray(lobes / lobes.sum(axis=1, keepdims=True))
