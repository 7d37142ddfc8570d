"""Signatures from recordings: an explosion fitted to a monitored shot, or a water-wave stack."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Complexes, Floats
from ridgebase.physics.constant_q import minimum_phase
from ridgebase.physics.multitaper import squared
from ridgebase.physics.responses import Response
from ridgebase.physics.signatures import Explosion, Firing, Signature, Wavelet, roll_off
from ridgebase.physics.tstar_reference import causal_transfer

_LEAST_CORRELATION = 0.7
_BUBBLE_DECAY_S = 0.005
_SMOOTHING_HZ = 5.0


@dataclass(frozen=True)
class Stack:
    """``correlation`` compares each trace with the stack; ``used`` marks those that are in it."""

    wavelet: Wavelet
    correlation: Floats
    used: Bools


def _edge_taper(count: int, lead: float, tail: float) -> Floats:
    index = np.arange(count) + 0.5
    rise = np.minimum(index / max(lead, 0.5), (count - index) / max(tail, 0.5))
    return np.asarray(np.sin(np.pi / 2 * np.minimum(rise, 1)) ** 2)


def stack_water_waves(windows: Floats, interval_s: float, lead_s: float) -> Stack:
    """The mean shape of windows whose onsets lie about ``lead_s`` in.

    Traces are scaled alike and aligned to a fraction of a sample, because jitter in a stack is a
    low-pass filter and would lower every t*. What mismatch remains is undone by giving the stack
    the traces' mean power spectrum. Traces that correlate below 0.7 are left out.
    """
    count = windows.shape[1]
    lead = lead_s / interval_s
    taper = _edge_taper(count, lead / 2, count / 6)
    level = (windows - np.average(windows, axis=1, weights=taper)[:, None]) * taper
    length, fine = 2 * fft.next_fast_len(count, real=True), 16
    spectra = fft.rfft(level / np.linalg.norm(level, axis=1, keepdims=True), length)
    cycles = fft.rfftfreq(length)
    lags = np.arange(-int(lead * fine), int(lead * fine) + 1)

    def against(pilot: Complexes) -> tuple[Floats, Floats]:
        products = fft.irfft(spectra * pilot.conj(), fine * length)[:, lags] * fine
        size = np.linalg.norm(fft.irfft(pilot))
        return lags[products.argmax(axis=1)] / fine, products.max(axis=1) / size

    pilots = spectra[:: max(len(spectra) // 10, 1)]
    pilot = max(pilots, key=lambda each: float(np.median(against(each)[1])))
    for _ in range(3):
        shift, correlation = against(pilot)
        used = correlation >= min(_LEAST_CORRELATION, correlation.max())
        shift -= np.median(shift[used])
        pilot = np.mean((spectra * np.exp(2j * np.pi * cycles * shift[:, None]))[used], axis=0)
    width = _SMOOTHING_HZ / 2 * length * interval_s
    wanted = gaussian_filter1d(squared(spectra[used]).mean(axis=0), width, mode="mirror")
    found = gaussian_filter1d(squared(pilot), width, mode="mirror")
    samples = fft.irfft(pilot * np.sqrt(np.minimum(wanted / found, 4)))[:count]
    return Stack(Wavelet(samples / np.abs(samples).max(), interval_s, -lead_s), correlation, used)


@dataclass(frozen=True)
class ExplosionFit:
    """The wavelet of ``signature`` is the smooth part of the spectrum that the model missed."""

    signature: Signature
    depth_uncertainty_m: float
    bubble_period_uncertainty_s: float
    correlation: float
    predicted: Floats


def _likely_timings(
    data: Complexes, instrument: Complexes, interval_s: float, onsets: range, count: int
) -> list[tuple[float, float, float]]:
    """The best few (onset, ghost delay, bubble period) of a search over whole samples."""
    omega = 2 * np.pi * fft.rfftfreq(2 * (data.size - 1), interval_s)
    bubble = instrument / (1 + (omega * _BUBBLE_DECAY_S) ** 2)
    with_shock, with_bubble = (fft.irfft(data * each.conj()) for each in (instrument, bubble))
    pairs = ((instrument, instrument), (bubble, bubble), (instrument, bubble))
    shocks, bubbles, mixed = (fft.irfft(a * b.conj()) for a, b in pairs)
    ghost = np.arange(1, min(count // 2, int(0.5 / interval_s)))[:, None]
    period = np.arange(max(int(0.02 / interval_s), 2), count - onsets.stop)
    aa, bb = 2 * (shocks[0] - shocks[ghost]), 2 * (bubbles[0] - bubbles[ghost])
    ab = 2 * mixed[period] - mixed[period + ghost] - mixed[period - ghost]
    found = []
    for onset in onsets:
        a = with_shock[onset] - with_shock[onset + ghost]
        b = with_bubble[onset + period] - with_bubble[onset + period + ghost]
        explained = (a * a * bb - 2 * a * b * ab + b * b * aa) / (aa * bb - ab * ab)
        explained *= (a * bb - b * ab) * (b * aa - a * ab) > 0
        row, column = np.unravel_index(np.argmax(explained), explained.shape)
        found.append((explained[row, column], onset, ghost[row, 0], period[column]))
    best = sorted(found, reverse=True)[:4]
    return [(t * interval_s, g * interval_s, p * interval_s) for _, t, g, p in best]


def fit_explosion(
    window: Floats,
    interval_s: float,
    lead_s: float,
    response: Response | None = None,
    slowness_s_km: float = 0.0,
    water_speed_m_s: float = 1500.0,
) -> ExplosionFit:
    """Fit depth, bubble and surface reflection to a shot picked ``lead_s`` into the window.

    The sea surface's coefficient is free, since charges can radiate more upward than downward.
    """
    count = window.size
    data = window - window.mean()
    if not data.any():
        raise DataError("The monitored shot's window is silent. Check its pick and channel.")
    data = data / np.linalg.norm(data)
    length = 4 * fft.next_fast_len(count, real=True)
    frequency = fft.rfftfreq(length, interval_s)
    instrument = roll_off(frequency / frequency[-1], 0.9).astype(np.complex128)
    if response:
        instrument *= causal_transfer(response, frequency)
    instrument /= np.abs(instrument).max()
    firing = Firing(slowness_s_km=slowness_s_km)
    unit = Signature(add_ghost=True, depth_m=1.0, water_speed_m_s=water_speed_m_s)
    ghost_s_per_m = float(unit.timing_s(firing)[0])

    def signature(x: Floats, wavelet: Wavelet | None = None) -> Signature:
        _, depth, period, ratio, decay, shock, reflection = map(float, x)
        blast = Explosion(period, None, ratio, decay, shock)
        return Signature(wavelet, blast, True, depth, water_speed_m_s, reflection)

    def predict(x: Floats) -> Floats:
        spectrum = signature(x).spectrum(frequency, firing) * np.exp(-2j * np.pi * frequency * x[0])
        shape = fft.irfft(spectrum * instrument)[:count]
        shape -= shape.mean()
        return np.asarray(shape * (shape @ data) / (shape @ shape))

    onsets = range(int(2 * lead_s / interval_s) + 1)
    span_s = count * interval_s
    bounds = (
        [-span_s, 0.1, 0.01, 0, 0, 0, -2],
        [span_s, span_s / ghost_s_per_m, span_s, 20, 0.05, 0.05, 0],
    )
    fits = [
        least_squares(
            lambda x: predict(x) - data,
            [onset, ghost / ghost_s_per_m, period, 1, _BUBBLE_DECAY_S, interval_s / 10, -1],
            bounds=bounds,
            x_scale=[interval_s, interval_s / ghost_s_per_m, interval_s, 1, 0.003, 0.003, 1],
        )
        for onset, ghost, period in _likely_timings(
            fft.rfft(data, length), instrument, interval_s, onsets, count
        )
    ]
    best = min(fits, key=lambda each: float(each.cost))
    predicted = predict(best.x)
    lagged = np.correlate(best.fun, best.fun, "full") / (best.fun @ best.fun)
    variance = 2 * best.cost / (count - best.x.size - 1) * (lagged @ lagged)
    deviation = np.sqrt(variance * np.diag(np.linalg.pinv(best.jac.T @ best.jac)))
    wavelet = _unmodelled(data, predicted, np.abs(instrument), interval_s)
    return ExplosionFit(
        signature(best.x, wavelet),
        float(deviation[1]),
        float(deviation[2]),
        float(np.sqrt(max(1 - 2 * best.cost, 0))),
        predicted,
    )


def _unmodelled(data: Floats, predicted: Floats, passband: Floats, interval_s: float) -> Wavelet:
    """A short filter with the smoothed ratio of recorded to modelled power (Wilcock's 1.24)."""
    length = 2 * (passband.size - 1)
    width, taper = _SMOOTHING_HZ * length * interval_s, _edge_taper(data.size, 2, data.size / 10)
    recorded, modelled = (
        gaussian_filter1d(squared(fft.rfft(each * taper, length)), width, mode="mirror")
        for each in (data, predicted)
    )
    trusted = np.flatnonzero(passband > 0.1)
    ratio = np.interp(np.arange(passband.size), trusted, (recorded / modelled)[trusted])
    samples = fft.irfft(minimum_phase(np.sqrt(ratio)))[: max(int(0.2 / interval_s), 8)]
    return Wavelet(samples / interval_s, interval_s)
