"""Measured responses, gain through time, and the limits of a recorder (Wilcock, appendix A)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, stats
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize_scalar
from scipy.signal import get_window, zoom_fft

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Complexes, Floats, Ints
from ridgebase.physics.multitaper import squared
from ridgebase.physics.stages import MeasuredCurve

SATURATION_FRACTION = 2 / 3
_DRIFT = 0.1
_LINEAR_WITHIN = 0.8
_GUARD_HZ = 1.0


@dataclass(frozen=True)
class Sine:
    """Zero-to-peak amplitude; ``leakage_db`` is the share of power that lies above the tone."""

    frequency_hz: float
    amplitude: float
    uncertainty: float
    leakage_db: float


def _harmonics(samples: Floats, cycles: Floats) -> tuple[Complexes, Floats]:
    """Least-squares complex amplitudes at some frequencies (cycles a sample), and the residual."""
    index = np.arange(samples.size)
    phase = 2 * np.pi * index[:, None] * cycles
    design = np.column_stack(
        [np.cos(phase), -np.sin(phase), np.ones(index.size), index / index[-1]]
    )
    solution = np.linalg.lstsq(design, samples)[0]
    amplitude = solution[: cycles.size] + 1j * solution[cycles.size : -2]
    return amplitude, samples - design @ solution


def _tuned(samples: Floats, cycles: float) -> float:
    """The strongest frequency within a tenth of the nominal one: tapes and oscillators drift."""
    if samples.size * cycles < 2 or cycles >= 0.5:
        raise DataError("A test needs two cycles or more, below the Nyquist frequency.")
    low, high = (1 - _DRIFT) * cycles, min((1 + _DRIFT) * cycles, 0.5)
    count = max(int(4 * samples.size * (high - low)), 8)
    power = squared(zoom_fft(samples - samples.mean(), [low, high], count, fs=1))
    step = (high - low) / count
    peak = low + step * int(np.argmax(power))
    best = minimize_scalar(
        lambda offset: np.sum(_harmonics(samples, np.array([peak + offset * step]))[1] ** 2),
        bounds=(-1, 1),
    )
    return float(peak + best.x * step)


def fit_sine(samples: Floats, interval_s: float, frequency_hz: float) -> Sine:
    """The best-fitting sine, which unlike an rms is not raised by distortion or noise."""
    cycles = _tuned(samples, frequency_hz * interval_s)
    (amplitude,), residual = _harmonics(samples, np.array([cycles]))
    taper = get_window("hann", samples.size)
    noise = squared(fft.rfft(residual * taper)) / (taper @ taper)
    offset_hz = fft.rfftfreq(samples.size, interval_s) - cycles / interval_s
    beside = np.argsort(np.abs(offset_hz))[3:27]
    leaked = 2 * noise[offset_hz > _GUARD_HZ].sum() / samples.size
    return Sine(
        cycles / interval_s,
        float(abs(amplitude)),
        float(np.sqrt(2 * noise[beside].mean() / samples.size)),
        float(10 * np.log10(max(leaked / (leaked + abs(amplitude) ** 2 / 2 + 1e-300), 1e-20))),
    )


@dataclass(frozen=True)
class SquareResponse:
    """Output per unit of zero-to-peak input, at the odd harmonics that stand above the noise."""

    frequency_hz: Floats
    response: Complexes
    uncertainty: Floats


def fit_square(samples: Floats, interval_s: float, frequency_hz: float) -> SquareResponse:
    """The response to a square wave that rises at the first sample.

    Harmonic n of the input is 4 / (i pi n). The even harmonics, which it lacks, measure the noise.
    """
    cycles = _tuned(samples, frequency_hz * interval_s)
    tapered = (samples - samples.mean()) * (taper := get_window("hann", samples.size))
    count = int(0.45 / cycles)
    if count < 4 or samples.size * cycles < 4:
        raise DataError("A square wave needs four cycles or more, each of ten samples or more.")

    def comb(base: float) -> Complexes:
        teeth = zoom_fft(tapered, [base, base * (count + 1)], count, fs=1)
        return np.asarray(2 * teeth / taper.sum())

    order = np.arange(1, count + 1)
    trials = cycles + np.linspace(-0.2, 0.2, 2 * min(count, 100) + 1) / samples.size

    def weakness(base: float) -> float:
        return -float(np.sum((order * np.abs(comb(base)))[::2] ** 2))

    start, step = min(trials, key=weakness), trials[1] - trials[0]
    cycles = start + step * minimize_scalar(lambda x: weakness(start + x * step), bounds=(-1, 1)).x
    teeth = comb(cycles)
    floor = np.convolve(np.pad(squared(teeth[1::2]), 4, "edge"), np.ones(9) / 9, "valid")
    odd = order[::2]
    noise = np.sqrt(np.interp(odd, order[1::2], floor) / 2)
    clear = np.abs(teeth[::2]) > 5 * noise
    per_input = 1j * np.pi * odd / 4
    return SquareResponse(
        (odd * cycles / interval_s)[clear],
        (teeth[::2] * per_input)[clear],
        (noise * np.abs(per_input))[clear],
    )


def saturated(frequency_hz: Floats, input_amplitude: Floats, amplitude: Floats) -> Bools:
    """Tests whose gain is over 20% below that of the weakest test at the same frequency."""
    gain = amplitude / input_amplitude
    same = np.isclose(frequency_hz[:, None], frequency_hz, rtol=0.02)
    weakest = np.argmin(np.where(same, input_amplitude, np.inf), axis=1)
    return np.asarray(gain < _LINEAR_WITHIN * gain[weakest])


@dataclass(frozen=True)
class GainModel:
    """Pulse amplitude = time-code amplitude * (C + D t), in pieces (Wilcock's A14).

    Piece ``i`` holds until ``ends_s[i]``; its time is measured from ``centres_s[i]``.
    """

    ends_s: Floats
    centres_s: Floats
    coefficients: Floats
    covariances: Floats
    chi_square: float

    def at(self, time_s: Floats, time_code: Floats) -> tuple[Floats, Floats]:
        """Predicted pulse amplitudes and their standard deviations."""
        piece = np.searchsorted(self.ends_s, time_s)
        terms = np.column_stack([time_code, time_code * (time_s - self.centres_s[piece])])
        variance = np.einsum("ni,nij,nj->n", terms, self.covariances[piece], terms)
        return np.sum(terms * self.coefficients[piece], axis=1), np.sqrt(variance)


def fit_gain(
    time_s: Floats, amplitude: Floats, uncertainty: Floats, time_code: Floats
) -> GainModel:
    """Tie calibration pulses, in time order, to the time code, splitting at clear jumps."""

    def line(rows: Ints) -> tuple[Floats, Floats, float]:
        terms = np.column_stack([np.ones(rows.size), time_s[rows] - time_s[rows].mean()])
        design = terms * (time_code / uncertainty)[rows, None]
        inverse = np.linalg.pinv(design)
        solution = inverse @ (amplitude / uncertainty)[rows]
        misfit = float(np.sum((design @ solution - (amplitude / uncertainty)[rows]) ** 2))
        return solution, inverse @ inverse.T, misfit

    def pieces(rows: Ints) -> list[Ints]:
        cuts = range(3, rows.size - 2)
        whole = line(rows)[2]
        if not cuts or stats.chi2.sf(whole, rows.size - 2) > 0.01:
            return [rows]
        split, cut = min((line(rows[:i])[2] + line(rows[i:])[2], i) for i in cuts)
        ratio = (whole - split) / 2 / max(split / (rows.size - 4), 1e-12)
        if stats.f.sf(ratio, 2, rows.size - 4) * len(cuts) > 0.01:
            return [rows]
        return pieces(rows[:cut]) + pieces(rows[cut:])

    parts = pieces(np.arange(time_s.size))
    solutions, covariances, misfits = zip(*map(line, parts), strict=True)
    chi_square = sum(misfits) / max(time_s.size - 2 * len(parts), 1)
    ends = [time_s[rows[-1] : rows[-1] + 2].mean() for rows in parts[:-1]]
    return GainModel(
        np.array([*ends, np.inf]),
        np.array([time_s[rows].mean() for rows in parts]),
        np.array(solutions),
        np.array(covariances) * max(chi_square, 1),
        chi_square,
    )


def time_code_amplitude(samples: Floats, interval_s: float, carrier_hz: float) -> float:
    """The carrier's amplitude in the high parts of an amplitude-modulated time code."""
    cycles = _tuned(samples, carrier_hz * interval_s)
    taper = get_window("hann", int(4 / cycles))
    baseband = (samples - samples.mean()) * np.exp(-2j * np.pi * cycles * np.arange(samples.size))
    envelope = 2 * np.abs(np.convolve(baseband, taper / taper.sum(), "valid"))
    return float(np.median(envelope[envelope > 0.85 * np.percentile(envelope, 95)]))


def measured_curve(
    sine_hz: Floats, sine_gain: Floats, squares: Sequence[SquareResponse]
) -> MeasuredCurve | None:
    """One curve from all of a channel's linear tests, or None if they cover one frequency.

    Sines give the amplitude if they cover three frequencies or more. Square waves, averaged in
    thirtieths of a decade, give the phase, and otherwise the amplitude too.
    """

    def binned(frequency: Floats, *columns: Floats) -> list[Floats]:
        _, group = np.unique(np.rint(30 * np.log10(frequency)), return_inverse=True)
        return [np.bincount(group, each) / np.bincount(group) for each in (frequency, *columns)]

    frequency, log_gain = binned(sine_hz, np.log(sine_gain))
    phase_deg: tuple[float, ...] = ()
    if squares := [each for each in squares if each.frequency_hz.size > 1]:
        best = max(squares, key=lambda each: each.frequency_hz.size)
        if frequency.size < 3:
            frequency, log_gain = binned(
                np.concatenate([each.frequency_hz for each in squares]),
                np.log(np.abs(np.concatenate([each.response for each in squares]))),
            )
        phase = binned(best.frequency_hz, np.unwrap(np.angle(best.response)))
        dense = np.geomspace(frequency[0], frequency[-1], max(frequency.size, 80))
        frequency, log_gain = dense, PchipInterpolator(np.log(frequency), log_gain)(np.log(dense))
        phase_deg = tuple(np.degrees(np.interp(frequency, phase[0], phase[1])).tolist())
    if frequency.size < 2:
        return None
    return MeasuredCurve(
        name="calibration",
        frequency_hz=tuple(frequency.tolist()),
        amplitude=tuple(np.exp(log_gain).tolist()),
        phase_deg=phase_deg,
    )
