"""Synthetic seismograms for the synthetic Mid-Atlantic survey.

Each arrival is a Brune pulse that spreads as one over distance, loses energy at constant Q, and
meets the seafloor as a plane wave. There are no reverberations and no coda.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ridgebase.physics.arrays import Complexes, Floats
from ridgebase.physics.constant_q import attenuation_operator
from ridgebase.physics.double_couple import DoubleCouple
from ridgebase.physics.fluid_solid import Seafloor, scatter
from ridgebase.studies.mar1982_survey import CRUST, VP_VS, Survey, true_rays

if TYPE_CHECKING:
    from obspy import Stream

Q = 250.0
"""Of both waves, everywhere: a path's t* is its travel time over this."""

DENSITY_G_CM3 = 2.9
_SEAFLOOR = Seafloor(3.5, 3.5 / VP_VS, DENSITY_G_CM3)
_WATER_IMPEDANCE = 1030 * 1500.0
_LEAD_S, _LENGTH_S = 6.0, 20.48


def _pulse(ray: Any, slowing: float, frequency_hz: Floats) -> Complexes:
    """Ground velocity for unit radiation, of a wave ``slowing`` times slower than P."""
    speed_m_s = 1000 * CRUST.at(ray.depth_km - ray.depth_m / 1000) / slowing
    plateau = ray.moment_n_m / (4e6 * np.pi * DENSITY_G_CM3 * ray.distance_km * speed_m_s**3)
    time_s = slowing * ray.time_of_flight_s
    source = 2j * np.pi * frequency_hz * plateau / (1 + 1j * frequency_hz / ray.corner_hz) ** 2
    delay = np.exp(-2j * np.pi * frequency_hz * (_LEAD_S + time_s))
    return np.asarray(source * delay * attenuation_operator(frequency_hz, time_s / Q, 100.0))


def _channels(ray: Any, frequency_hz: Floats) -> dict[str, Complexes]:
    """Spectra of pressure in Pa on a hydrophone, or of velocity in m/s on a seismometer."""
    couple = DoubleCouple.from_angles(ray.strike_deg, ray.dip_deg, ray.rake_deg)
    pattern = couple.radiation(ray.azimuth_deg, ray.takeoff_deg)
    p, s = pattern.p * _pulse(ray, 1, frequency_hz), _pulse(ray, VP_VS, frequency_hz)
    from_p = scatter(_SEAFLOOR, ray.slowness_s_km, "P")
    from_s = scatter(_SEAFLOOR, ray.slowness_s_km * VP_VS, "S")
    sv = -pattern.sv * s
    if ray.station.startswith("OBH"):
        return {"EDH": _WATER_IMPEDANCE * (p * from_p.water + sv * np.conj(from_s.water))}
    radial, transverse = p * from_p.radial + sv * np.conj(from_s.radial), 2 * pattern.sh * s
    cos, sin = np.cos(np.radians(ray.azimuth_deg)), np.sin(np.radians(ray.azimuth_deg))
    return {
        "EHZ": p * from_p.upward + sv * np.conj(from_s.upward),
        "EHN": radial * cos - transverse * sin,
        "EHE": radial * sin + transverse * cos,
    }


def synthetic_records(
    survey: Survey, *, seed: int = 1982, rate_hz: float = 200.0, noise_m_s: float = 2e-9
) -> Stream:
    """Every event on every instrument, already corrected: ingest them with units of m/s."""
    from obspy import Stream, Trace, UTCDateTime

    random, count = np.random.default_rng(seed), round(_LENGTH_S * rate_hz)
    frequency_hz = np.asarray(np.fft.rfftfreq(count, 1 / rate_hz), dtype=np.float64)
    anti_alias = np.cos(np.pi / 2 * np.clip(10 * (2 * frequency_hz / rate_hz - 0.9), 0, 1))
    traces = []
    for ray in true_rays(survey.earthquakes, survey.stations).itertuples():
        start = UTCDateTime(ns=ray.time.value) - _LEAD_S
        for channel, spectrum in _channels(ray, frequency_hz).items():
            noise = random.normal(
                0, noise_m_s * (_WATER_IMPEDANCE if channel == "EDH" else 1), count
            )
            samples = rate_hz * np.fft.irfft(spectrum * anti_alias, count) + noise
            header = {"network": "SY", "station": ray.station, "channel": channel}
            header |= {"starttime": start, "sampling_rate": rate_hz}
            traces.append(Trace(samples.astype(np.float32), header))
    return Stream(traces)
