"""The passive sonar equation for a refraction shot: level at the receiver against ambient noise.

Levels are power spectral densities in dB re 1 µPa²/Hz.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ridgebase.physics.arrays import Complexes, Floats
from ridgebase.physics.signatures import bubble_period_s

_WATER_KG_M3 = 1030.0
_RAYLEIGH_IMPULSE = 1.027
_CYCLE_PERIODS = (1.0, 0.72, 0.59)
_PULSE_PER_PERIOD = 0.025
_SHOCK_RANGE_M = 100.0
_THIRD_OCTAVE = 2 ** np.linspace(-1 / 6, 1 / 6, 33)


def charge_spectrum(frequency_hz: Floats, charge_kg: float, depth_m: float) -> Complexes:
    """The spectrum in Pa s of a TNT charge at 1 m, without its sea-surface reflection.

    The gas bubble is a monopole that swells and collapses three times, first to a radius of
    3.5 (W / (depth + 10.1))^(1/3) m. Each cycle radiates two pulses, with the impulse of a
    Rayleigh cavity's fastest growth, and a suction between them that cancels it. The first pulse
    is the shock, which decays as Cole found at 100 m. Valid well below 1 kHz.
    """
    omega = 2 * np.pi * frequency_hz
    first_s = float(bubble_period_s(charge_kg, depth_m))
    radius_m = 3.5 * np.cbrt(charge_kg / (depth_m + 10.1))
    rounded = 1 / (1 + (omega * _PULSE_PER_PERIOD * first_s) ** 2)
    shock = 1 / (1 + 1j * omega * 92.5e-6 * charge_kg**0.26 * _SHOCK_RANGE_M**0.22)
    total, start_s = np.zeros(omega.shape, dtype=np.complex128), 0.0
    for share in _CYCLE_PERIODS:
        period_s = share * first_s
        impulse = _RAYLEIGH_IMPULSE * _WATER_KG_M3 * (share * radius_m) ** 3 / period_s
        suction = 2 * np.sinc(frequency_hz * period_s) * np.exp(-0.5j * omega * period_s)
        cycle = (rounded if start_s else shock) - suction + rounded * np.exp(-1j * omega * period_s)
        total += impulse * cycle * np.exp(-1j * omega * start_s)
        start_s += period_s
    return total


def tuned_depth_m(charge_kg: float, water_speed_m_s: float = 1500.0) -> float:
    """The depth that is a quarter of a wavelength at the charge's own bubble frequency."""

    def excess(depth_m: float) -> float:
        return depth_m - water_speed_m_s * float(bubble_period_s(charge_kg, depth_m)) / 4

    return float(optimize.brentq(excess, 0, 5000))


def ambient_noise_db(frequency_hz: Floats, shipping: float = 0.5, wind_m_s: float = 7.0) -> Floats:
    """Deep-water noise from turbulence, shipping (0 to 1) and wind: Coates's fit to Wenz."""
    khz = frequency_hz / 1000
    parts = [
        17 - 30 * np.log10(khz),
        40 + 20 * (shipping - 0.5) + 26 * np.log10(khz) - 60 * np.log10(khz + 0.03),
        50 + 7.5 * np.sqrt(wind_m_s) + 20 * np.log10(khz) - 40 * np.log10(khz + 0.4),
    ]
    return np.asarray(10 * np.log10(sum(10 ** (part / 10) for part in parts)))


def received_level_db(
    frequency_hz: Floats,
    charge_kg: float,
    source_depth_m: float,
    *,
    gain_per_km: float,
    tstar_s: float,
    vertical_slowness_s_km: float,
    window_s: float,
    receiver_depth_m: float | None = None,
) -> Floats:
    """The arrival's energy spread over a window, averaged in third octaves.

    ``gain_per_km`` is transmission over spreading. The source has a sea-surface reflection, and
    so has a receiver hung at ``receiver_depth_m``; one on the seafloor has none in the window.
    """
    band = np.outer(frequency_hz, _THIRD_OCTAVE)
    amplitude = np.abs(charge_spectrum(band, charge_kg, source_depth_m)) * gain_per_km / 1000
    for depth_m in (source_depth_m, receiver_depth_m):
        delay_s = np.inf if depth_m is None else 2 * depth_m * vertical_slowness_s_km / 1000
        if delay_s < window_s:
            amplitude = amplitude * 2 * np.sin(np.pi * band * delay_s)
    power = 2 * np.mean(amplitude**2, axis=1) / window_s
    return np.asarray(120 + 10 * np.log10(power) - 20 / np.log(10) * np.pi * frequency_hz * tstar_s)


@dataclass(frozen=True)
class UsableBand:
    """The band about the peak of signal-to-noise that clears a threshold; NaN if none does."""

    fmin_hz: float
    fmax_hz: float
    peak_hz: float
    peak_snr_db: float


def usable_band(frequency_hz: Floats, snr_db: Floats, threshold_db: float) -> UsableBand:
    """The lowest and highest frequencies at which signal-to-noise crosses a threshold."""
    peak = int(np.argmax(snr_db))
    above = np.flatnonzero(snr_db >= threshold_db)
    edges = [np.nan, np.nan]
    for side, step in enumerate((-1, 1) if above.size else ()):
        inner = above[-side]
        pair = [np.clip(inner + step, 0, len(snr_db) - 1), inner]
        edges[side] = float(np.interp(threshold_db, snr_db[pair], frequency_hz[pair]))
    return UsableBand(edges[0], edges[1], float(frequency_hz[peak]), float(snr_db[peak]))
