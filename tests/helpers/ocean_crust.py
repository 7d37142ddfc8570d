"""Synthetic ocean crusts and spreads on which the engines are compared."""

import numpy as np
from scipy import fft, signal

from ridgebase.physics.earth_section import Section
from ridgebase.physics.elastic_rock import Earth
from ridgebase.physics.finite_difference import FiniteDifference
from ridgebase.physics.layers import first_arrivals
from ridgebase.physics.model import Field, Model
from ridgebase.physics.seismograms import Spread
from ridgebase.physics.surface import Surface
from ridgebase.physics.water import SoundSpeed


def earth(water_km, depth_km, **quantities):
    fields = {
        name: Field.profile(depth_km, np.zeros(len(depth_km)) + values)
        for name, values in quantities.items()
    }
    return Earth(Model(fields), Surface.flat(water_km))


def rays(crust, offset_km, source_km, receiver_km):
    profile = crust.column(0, 0, 1.5).p_profile()
    return first_arrivals(profile, np.abs(offset_km), source_km, receiver_km)


def spread(crust, offset_km, source_km, receiver_km, band, lead_s=0.5, after_s=1.0, **options):
    offset_km = np.asarray(offset_km, dtype=float)
    start_s = rays(crust, offset_km, source_km, receiver_km).time_s - lead_s
    count = round((lead_s + after_s) / band.interval_s)
    return Spread(
        offset_km, 0 * offset_km + source_km, receiver_km, start_s, count, band, **options
    )


def finite_differences(crust, shots, bottom_km, threads=1, **options):
    """Point-source traces by component, shot and time."""
    section = Section(crust, SoundSpeed.constant(1500))
    plan = FiniteDifference.plan(section, shots, bottom_km, **options)
    p = rays(crust, shots.offset_km, shots.source_depth_km, shots.receiver_depth_km).slowness_s_km
    return np.array(
        [plan.run(name, p, shots.range_km / p, threads=threads)[0] for name in shots.components]
    )


def pulsed(traces, band):
    """Impulse responses as they are with the Butterworth pulse."""
    count = traces.shape[-1]
    spectra = fft.rfft(traces, 2 * count) * band.low_pass(fft.rfftfreq(2 * count, band.interval_s))
    return fft.irfft(spectra)[..., :count]


def correlation(a, b):
    """At zero lag, so that a wrong time or sign counts against it."""
    return np.sum(a * b, axis=-1) / np.sqrt(np.sum(a * a, axis=-1) * np.sum(b * b, axis=-1))


def size_ratio(a, b):
    return np.linalg.norm(a, axis=-1) / np.linalg.norm(b, axis=-1)


def lag_s(a, b, interval_s):
    """How much later each trace of ``a`` is than that of ``b``."""
    length = 2 * a.shape[-1]
    match = fft.irfft(fft.rfft(a, length) * fft.rfft(b, length).conj(), 64 * length)
    return (fft.fftshift(match, -1).argmax(axis=-1) / 64 - length / 2) * interval_s


def envelope(traces):
    return np.abs(signal.hilbert(traces, 2 * traces.shape[-1]))[..., : traces.shape[-1]]
