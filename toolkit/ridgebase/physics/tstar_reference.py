"""What an estimator would see of a known source and instrument, for a trial t*."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from ridgebase.physics.arrays import Bools, Complexes, Floats, Ints
from ridgebase.physics.constant_q import minimum_phase, onset_reference_hz
from ridgebase.physics.multitaper import Estimator, Spectra, squared
from ridgebase.physics.responses import Response
from ridgebase.physics.signatures import Firing, Signature, roll_off

SEARCH_S = 0.15
TRUNCATION_TAPER_S = 0.1
_LEAST_MATCH = 0.4
# A causal anti-alias filter delays an arrival by several samples, whatever their length.
_SEARCH_SAMPLES = 10


def causal_transfer(response: Response, frequency_hz: Floats) -> Complexes:
    """The plane-wave response, at frequencies spaced evenly from 0 to Nyquist."""
    transfer = response.to_plane_wave(frequency_hz)
    return transfer if response.has_phase else minimum_phase(np.abs(transfer))


def reference_spectrum(
    estimator: Estimator,
    signature: Signature | None,
    response: Response | None,
    firing: Firing | None = None,
    recorded_by: Response | None = None,
) -> Complexes:
    """Source times instrument, on a grid a whole number of times finer than the estimator's.

    The grid is fine enough that the waveform does not wrap round into the window. A response
    measured without phase is taken to be minimum phase. ``recorded_by`` is the response that a
    measured signature still holds; it is divided out where it is within 60 dB of its peak.
    """
    span_s = estimator.length * estimator.interval_s
    extent_s = 0.0
    if signature and signature.wavelet:
        extent_s = float(np.ptp(signature.wavelet.time_s))
    if signature and signature.explosion:
        extent_s += float(np.max(sum(signature.timing_s(firing or Firing()))))
    factor = max(3, int(np.ceil(1 + (extent_s + 0.5) / span_s)))
    factor += factor * estimator.length % 2
    frequency = fft.rfftfreq(factor * estimator.length, estimator.interval_s)
    total = roll_off(frequency / frequency[-1], 0.95).astype(np.complex128)
    if response:
        total *= causal_transfer(response, frequency)
    if recorded_by:
        held = causal_transfer(recorded_by, frequency)
        total *= held.conj() / (squared(held) + 1e-6 * squared(held).max())
    return np.atleast_2d(total * signature.spectrum(frequency, firing) if signature else total)


class WindowedReference:
    """The reference waveform, attenuated, lined up with each trace and cut by the same window."""

    def __init__(
        self,
        estimator: Estimator,
        reference: Complexes,
        windows: Floats,
        noise_windows: Floats,
        spectra: Spectra,
        lead_s: float,
        top_hz: Floats,
    ) -> None:
        self._estimator, self._weights, self._lead_s = estimator, spectra.weights, lead_s
        self._length = 2 * (reference.shape[1] - 1)
        self._frequency = fft.rfftfreq(self._length, estimator.interval_s)
        self._reference = np.broadcast_to(reference, (len(windows), reference.shape[1]))
        self._top_hz = top_hz + estimator.half_width_hz
        steps = np.diff(windows)
        self._step_energy = np.einsum("nt,nt->n", steps, steps)
        noise_energy = np.nanmean(np.diff(noise_windows) ** 2, axis=1) * steps.shape[1]
        self._signal_share = np.clip(1 - noise_energy / self._step_energy, 0.25, 1)
        self._steps = fft.rfft(steps, self._length)
        # Dispersion is measured from each trace's dominant frequency, so that a change of t*
        # reshapes the pulse without moving it.
        weight = spectra.power * spectra.frequency_hz * (spectra.frequency_hz <= top_hz[:, None])
        self._pivot_hz = math.e * (weight @ spectra.frequency_hz) / weight.sum(axis=1)
        self._log_frequency = np.log(np.maximum(self._frequency, 1e-9))
        self.delay_s = np.full(len(windows), lead_s)

    def _spectrum(self, rows: Ints, tstar_s: Floats, delay_s: Floats) -> Complexes:
        frequency, tstar = self._frequency, tstar_s[:, None]
        # A negative t* amplifies; stopping at the band's top keeps that from leaking into it.
        felt = np.where(tstar < 0, np.minimum(frequency, self._top_hz[rows, None]), frequency)
        shift_s = delay_s + tstar_s / np.pi * np.log(self._pivot_hz[rows])
        cycles = frequency * (tstar / np.pi * self._log_frequency - shift_s[:, None])
        # Single precision makes the sines several times faster and errs by about 1e-7.
        phase = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
        spectrum = np.empty(phase.shape, dtype=np.complex128)
        spectrum.real, spectrum.imag = np.cos(phase), np.sin(phase)
        spectrum *= np.exp(-np.pi * tstar * felt)
        spectrum *= self._reference[rows]
        return spectrum

    def put_onset_at_pick(self, rows: Ints, tstar_s: Floats) -> None:
        ratio = onset_reference_hz(tstar_s) / self._pivot_hz[rows]
        self.delay_s[rows] = self._lead_s + tstar_s / np.pi * np.log(ratio)

    def align(self, rows: Ints, tstar_s: Floats) -> None:
        """Slide the reference to where it, with any phase rotation, explains most of the window.

        First differences keep swell out of the match. Where nothing matches, the pick stands.
        """
        self.put_onset_at_pick(rows, tstar_s)
        interval_s, count = self._estimator.interval_s, self._estimator.samples - 1
        search = max(SEARCH_S / interval_s, _SEARCH_SAMPLES)
        reach = int(min(search, (self._length - count) // 2 - 1))
        spectrum = self._spectrum(rows, tstar_s, self.delay_s[rows] + reach * interval_s)
        spectrum *= np.exp(2j * np.pi * self._frequency * interval_s) - 1
        model = 2 * fft.ifft(spectrum, self._length)[:, : count + 2 * reach]
        overlap = 2 * fft.ifft(spectrum * self._steps[rows].conj(), self._length)
        overlap = overlap[:, : 2 * reach + 1]

        def within(values: Floats) -> Floats:
            total = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)
            return np.asarray(total[:, count:] - total[:, :-count])

        aa, bb, ab = within(model.real**2), within(model.imag**2), within(model.real * model.imag)
        a, b = overlap.real, overlap.imag
        explained = (a * a * bb - 2 * a * b * ab + b * b * aa) / (aa * bb - ab * ab)
        match = np.nan_to_num(explained / self._step_energy[rows, None])
        inner, offsets = match[:, 1:-1], np.arange(1 - reach, reach)
        peaks = inner * (inner >= match[:, :-2]) * (inner >= match[:, 2:])
        best = np.argmax(peaks * (1 - 0.25 * (offsets / reach) ** 2), axis=1)
        before, top, after = (match[np.arange(len(rows)), best + step] for step in range(3))
        fraction = np.nan_to_num(0.5 * (before - after) / (before - 2 * top + after))
        found = (top >= np.maximum(before, after)) & (top > _LEAST_MATCH * self._signal_share[rows])
        self.delay_s[rows] -= np.where(found, offsets[best] + fraction, 0) * interval_s

    def power(self, rows: Ints, tstar_s: Floats) -> Floats:
        waveform = fft.irfft(self._spectrum(rows, tstar_s, self.delay_s[rows]), self._length)
        window = waveform[:, : self._estimator.samples] / self._estimator.interval_s
        return self._estimator.weighted_power(window, self._weights[rows])


def truncated_power(estimator: Estimator, reference: Complexes, lead_s: float) -> Floats:
    """Power of the part of the reference that fits the window, tapered over its last 0.1 s."""
    length = 2 * (reference.shape[1] - 1)
    frequency = fft.rfftfreq(length, estimator.interval_s)
    waveform = fft.irfft(reference * np.exp(-2j * np.pi * frequency * lead_s), length)
    span_s = estimator.samples * estimator.interval_s
    left_s = span_s - np.arange(estimator.samples) * estimator.interval_s
    ramp_s = min(TRUNCATION_TAPER_S, (span_s - lead_s) / 2)
    taper = np.sin(np.pi / 2 * np.minimum(left_s / ramp_s, 1)) ** 2
    return squared(fft.rfft(waveform[:, : estimator.samples] * taper, length))


def smoothed(estimator: Estimator, fine_power: Floats, weights: Floats) -> Floats:
    """Finely sampled power convolved with the estimator's main lobe (Wilcock's 1.20 and 1.22)."""
    last = fine_power.shape[1] - 1
    factor = 2 * last // estimator.length
    lobes = estimator.main_lobes(factor)
    reach = lobes.shape[1] // 2
    index = np.abs(factor * np.arange(weights.shape[2])[:, None] + np.arange(-reach, reach + 1))
    per_taper = fine_power[:, last - np.abs(last - index)] @ lobes.T
    return np.asarray(np.sum(weights * per_taper.transpose(0, 2, 1), axis=1))


class EnvelopeReference:
    """For an unknown source: a flat spectrum whose energy arrives when the trace's own does.

    Each taper sees a different part of the window, so as adaptive weights shift with frequency
    the power of a transient changes. Scaling each taper by its share of the envelope undoes that.
    """

    def __init__(
        self,
        estimator: Estimator,
        reference: Complexes,
        windows: Floats,
        spectra: Spectra,
        band: Bools,
    ) -> None:
        self._estimator = estimator
        self._power = np.broadcast_to(squared(reference), (len(windows), reference.shape[1]))
        self._frequency = fft.rfftfreq(2 * (reference.shape[1] - 1), estimator.interval_s)
        steps = estimator.detrended(np.gradient(windows, axis=1))
        passed = fft.rfft(steps, estimator.length) * band
        envelope = squared(fft.ifft(passed, estimator.length))[:, : estimator.samples]
        share = envelope @ (estimator.tapers**2).T / envelope.mean(axis=1, keepdims=True)
        self._weights = spectra.weights * share[..., None]

    def put_onset_at_pick(self, rows: Ints, tstar_s: Floats) -> None:
        """Timing comes from the envelope, so there is nothing to move."""

    align = put_onset_at_pick

    def power(self, rows: Ints, tstar_s: Floats) -> Floats:
        decay = np.exp(np.minimum(-2 * np.pi * tstar_s[:, None] * self._frequency, 300))
        return smoothed(self._estimator, self._power[rows] * decay, self._weights[rows])
