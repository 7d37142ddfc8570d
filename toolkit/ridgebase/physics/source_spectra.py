"""Fitting an earthquake's displacement spectra: one corner frequency, a level and t* per path.

Each spectrum is taken as plateau * exp(-pi f t*) / (1 + (f / corner)^falloff).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ridgebase.physics.arrays import Floats
from ridgebase.physics.multitaper import Estimator

TAPERED_FRACTION = 0.1
"""The share of a window at each end that is tapered; an arrival must come after it."""

_BINS_PER_OCTAVE = 6
_MIN_POINTS = 6
_MIN_BAND_RATIO = 2.5
_CORNERS = 241
_RESAMPLINGS = 400


@dataclass(frozen=True)
class Shape:
    """The fall-off above the corner, and the power of frequency by which Q grows.

    If Q grows, t* is that at 1 Hz.
    """

    falloff: float = 2.0
    q_exponent: float = 0.0

    def log_decay(self, frequency_hz: Floats) -> Floats:
        """ln amplitude per second of t*."""
        return np.asarray(-np.pi * frequency_hz ** (1 - self.q_exponent))

    def amplitude(
        self, frequency_hz: Floats, plateau_m_s: float, corner_hz: float, tstar_s: float
    ) -> Floats:
        source = plateau_m_s / (1 + (frequency_hz / corner_hz) ** self.falloff)
        return np.asarray(source * np.exp(tstar_s * self.log_decay(frequency_hz)))


BRUNE = Shape()


@dataclass(frozen=True)
class PathSpectrum:
    """Fourier amplitudes of displacement in m s, each the rms of ``count`` raw frequencies."""

    frequency_hz: Floats
    signal: Floats
    noise: Floats
    count: Floats

    def usable(self, min_snr: float) -> PathSpectrum | None:
        """The widest stretch that stands above the noise, less the noise; None if too narrow.

        The ratio is smoothed over five points, so that a single notch does not end the band.
        """
        ratio = np.log(np.maximum(self.signal, 1e-300) / np.maximum(self.noise, 1e-300))
        if len(ratio) < _MIN_POINTS:
            return None
        capped = np.minimum(ratio, max(4, np.log(min_snr) + 1))
        smooth = np.convolve(np.pad(capped, 2, "edge"), np.full(5, 0.2), "valid")
        edges = np.flatnonzero(np.diff(np.r_[0, smooth >= np.log(min_snr), 0])).reshape(-1, 2)
        if not len(edges):
            return None
        rows = np.arange(*edges[np.diff(edges).argmax()])
        rows = rows[ratio[rows] > 0.3]
        f = self.frequency_hz[rows]
        if len(rows) < _MIN_POINTS or f[-1] < _MIN_BAND_RATIO * f[0]:
            return None
        clean = np.sqrt(self.signal[rows] ** 2 - self.noise[rows] ** 2)
        return PathSpectrum(f, clean, self.noise[rows], self.count[rows])


@dataclass(frozen=True)
class SourceFit:
    """The corner with its one-sigma bounds, and one value a path of the rest.

    A bound that the spectra do not set is 0 or infinite. The errors of the paths include the
    trade-off with the corner; ``common_log_sd`` is the part of it that they all share.
    """

    corner_hz: float
    corner_low_hz: float
    corner_high_hz: float
    plateau_m_s: Floats
    log_plateau_sd: Floats
    tstar_s: Floats
    tstar_uncertainty_s: Floats
    misfit_db: Floats
    common_log_sd: float


def displacement_spectrum(
    signal: Floats, noise: Floats, interval_s: float, gain: Floats, band_hz: tuple[float, float]
) -> PathSpectrum:
    """The spectrum of a window around one arrival, and of an equal window of noise.

    ``gain`` is their units per metre at the frequencies of a real transform. One flat-topped
    taper keeps a transient's amplitude, which tapers that vary along the window do not.
    """
    estimator = Estimator(len(signal), interval_s, taper="cosine")
    to_energy = interval_s / (2 * np.max(estimator.tapers) ** 2)
    f = estimator.frequency_hz
    keep = (f >= band_hz[0]) & (f <= band_hz[1]) & (gain > 0)
    group = np.unique(np.floor(np.log2(f[keep]) * _BINS_PER_OCTAVE), return_inverse=True)[1]
    count = np.bincount(group).astype(np.float64)

    energies = to_energy * estimator.power([signal, noise])[:, keep] / gain[keep] ** 2
    amplitudes = (np.sqrt(np.bincount(group, energy) / count) for energy in energies)
    return PathSpectrum(
        np.bincount(group, f[keep]) / count, next(amplitudes), next(amplitudes), count
    )


def horizontal_sum(parts: Sequence[PathSpectrum]) -> PathSpectrum:
    """The vector sum of two horizontals. A lone one is taken to hold half of the energy."""
    parts = [part for part in parts if np.array_equal(part.frequency_hz, parts[0].frequency_hz)]
    signal, noise = np.sqrt(2 * np.mean([[p.signal**2, p.noise**2] for p in parts], axis=0))
    return PathSpectrum(parts[0].frequency_hz, signal, noise, parts[0].count)


def _fit_path(path: PathSpectrum, corners_hz: Floats, shape: Shape) -> Floats:
    """For each corner: ln plateau, t*, mean-square misfit, and the variances of the first two."""
    weight = 1 / (1 + 2 / path.count)
    weight /= weight.sum()
    x = shape.log_decay(path.frequency_hz)
    y = np.log(path.signal) + np.log1p((path.frequency_hz / corners_hz[:, None]) ** shape.falloff)
    centred = x - weight @ x
    spread = weight @ centred**2
    tstar = np.maximum(y @ (weight * centred) / spread, 0)
    level = y @ weight - tstar * (weight @ x)
    misfit = (y - level[:, None] - tstar[:, None] * x) ** 2 @ weight
    scatter = misfit / (len(x) - 2)
    return np.array([level, tstar, misfit, scatter * (weight @ x**2) / spread, scatter / spread])


def fit_source(
    paths: Sequence[PathSpectrum], shape: Shape = BRUNE, corner_hz: float | None = None
) -> SourceFit:
    """Search for the corner that suits all paths, solving each one's level and t* >= 0 exactly.

    A path counts by the logarithm of its misfit, so a resonant site does not dominate. The
    corner's probability is the mean of the likelihood and, given three paths or more, of the best
    corners of resampled paths, since site effects make a spectrum's points far from independent.
    """
    lowest = min(path.frequency_hz[0] for path in paths)
    highest = max(path.frequency_hz[-1] for path in paths)
    corners = np.geomspace(lowest / 4, highest * 4, _CORNERS)
    if corner_hz is not None:
        corners = np.array([corner_hz])
    level, tstar, misfit, level_variance, tstar_variance = np.stack(
        [_fit_path(path, corners, shape) for path in paths], axis=1
    )
    points = np.array([len(path.signal) for path in paths])
    cost = (points[:, None] - 2) * np.log(misfit + 1e-4) / 4
    best = int(cost.sum(axis=0).argmin())
    chance = np.exp(cost[:, best].sum() - cost.sum(axis=0))
    chance /= chance.sum()
    bounds = np.searchsorted(np.cumsum(chance), [0.16, 0.84])
    if len(paths) >= 3:
        share = np.full(len(paths), 1 / len(paths))
        draws = np.random.default_rng(0).multinomial(len(paths), share, _RESAMPLINGS)
        winners = (draws @ cost).argmin(axis=1)
        bounds = np.r_[bounds, np.percentile(winners, [16, 84], method="nearest")]
        chance = (chance + np.bincount(winners, minlength=len(corners)) / _RESAMPLINGS) / 2
    low, high = corners[min(bounds.min(), best)], corners[max(bounds.max(), best)]
    if corner_hz is None:
        step = np.sqrt(corners[1] / corners[0])
        low = 0.0 if low < lowest else low / step
        high = np.inf if high > highest else high * step
    shift = level - level[:, best, None]
    return SourceFit(
        corner_hz=float(corners[best]),
        corner_low_hz=float(low),
        corner_high_hz=float(high),
        plateau_m_s=np.exp(level[:, best]),
        log_plateau_sd=np.sqrt(level_variance[:, best] + shift**2 @ chance) / np.log(10),
        tstar_s=tstar[:, best],
        tstar_uncertainty_s=np.sqrt(
            tstar_variance[:, best] + (tstar - tstar[:, best, None]) ** 2 @ chance
        ),
        misfit_db=20 / np.log(10) * np.sqrt(misfit[:, best]),
        common_log_sd=float(np.sqrt(shift.mean(axis=0) ** 2 @ chance) / np.log(10)),
    )
