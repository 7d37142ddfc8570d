"""Causal attenuation with Q independent of frequency (Azimi)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Complexes, Floats


def attenuation_operator(
    frequency_hz: ArrayLike, tstar_s: ArrayLike, reference_hz: ArrayLike = 1.0
) -> Complexes:
    """exp(-pi f t*) with the dispersion that causality demands; the arguments broadcast.

    Frequency f arrives (t*/pi) ln(f / reference) earlier than the travel time at
    ``reference_hz``. A delay of t multiplies a spectrum by exp(-2 pi i f t).
    """
    frequency = np.asarray(frequency_hz, dtype=np.float64)
    size = np.abs(frequency)
    dispersion = 2 * frequency * np.log(np.where(size > 0, size, 1) / np.asarray(reference_hz))
    return np.asarray(np.exp(np.asarray(tstar_s) * (1j * dispersion - np.pi * size)))


def onset_reference_hz(tstar_s: ArrayLike) -> Floats:
    """The reference frequency at which an attenuated impulse reaches 1% of its peak at time 0.

    The impulse is a Landau density in units of t*/pi, so the frequency scales as 1 / t*.
    """
    return np.asarray(8.9 / np.maximum(np.abs(tstar_s), 1e-9))


def attenuate(
    samples: ArrayLike, interval_s: float, tstar_s: float, reference_hz: float | None = None
) -> Floats:
    """Attenuate along the last axis. Without ``reference_hz`` onsets stay where they were."""
    if not tstar_s >= 0:
        raise InputError(f"t* is {tstar_s} s; attenuation cannot be negative.")
    values = np.asarray(samples, dtype=np.float64)
    count = values.shape[-1]
    length = fft.next_fast_len(2 * count + int(40 * tstar_s / interval_s), real=True)
    reference = onset_reference_hz(tstar_s) if reference_hz is None else reference_hz
    operator = attenuation_operator(fft.rfftfreq(length, interval_s), tstar_s, reference)
    return np.asarray(fft.irfft(fft.rfft(values, length) * operator, length)[..., :count])


def minimum_phase(amplitude: Floats) -> Complexes:
    """The causal spectrum of least delay with an amplitude given evenly from 0 to Nyquist."""
    floor = 1e-6 * amplitude.max(axis=-1, keepdims=True)
    cepstrum = fft.irfft(np.log(np.maximum(amplitude, floor)))
    half = cepstrum.shape[-1] // 2
    cepstrum[..., 1:half] *= 2
    cepstrum[..., half + 1 :] = 0
    return np.asarray(amplitude * np.exp(1j * fft.rfft(cepstrum).imag))
