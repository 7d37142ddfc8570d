"""Chapman's WKBJ seismograms: plane waves summed over slowness, finite at caustics.

Each slowness adds its amplitude at the time tau + p X. The sums are kept apart for a ladder of
t* values, so every branch of a triplication is attenuated by its own path. Range beyond
a slowness's own ray is attenuated as if it were travelled where the ray bottoms.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ridgebase.physics.arrays import Complexes, Floats, compiled
from ridgebase.physics.constant_q import attenuation_operator
from ridgebase.physics.elastic_rock import Column
from ridgebase.physics.layers import first_arrivals
from ridgebase.physics.seismograms import (
    COMPONENTS,
    ON_FLOOR_KM,
    Spread,
    direct_wave,
    even_length,
)
from ridgebase.physics.traveltime import Mapper
from ridgebase.physics.wkbj_branches import Branches

_ANGLES, _BETWEEN_NODES = 1500, 900
_OVERSAMPLING, _MARGIN = 4, 64
_RUNG, _RUNGS = 0.06, 80
_NEAR_KM, _STEEP_S_KM = 1.5, 0.08
_SHOTS_A_TASK = 32
_SPARED_SAMPLES, _MUTE_SAMPLES = 6, 18


@compiled(forceinline=True)
def _tent_area(x: float) -> float:
    x = min(max(x, -1.0), 1.0)
    return 0.5 + x - 0.5 * x * abs(x)


@compiled()
def _deposit(
    bins: Complexes, amplitude: Complexes, tau: Floats, loss: Floats, lag: Floats, weight: Complexes
) -> None:
    """Spread each interval of slowness evenly over the times it spans, which are in bins.

    ``loss`` is t* times the top frequency (negative for no wave), and its rise per bin spanned.
    """
    for term in range(len(tau)):
        for j in range(len(lag) - 1):
            one, two = tau[term, j] + lag[j], tau[term, j + 1] + lag[j + 1]
            early, late = min(one, two), max(one, two) + 1e-5
            if loss[term, j, 0] < 0 or late < 0 or early > bins.shape[2]:
                continue
            rung = math.log1p(max(loss[term, j, 0] + loss[term, j, 1] * (two - one), 0)) / _RUNG
            if not rung < bins.shape[1] - 1:
                continue
            low = int(rung)
            share = rung - low
            for part in range(len(weight)):
                density = amplitude[term, j, part] * weight[part] * (1 / (late - early))
                for at in range(max(int(early), 0), min(int(late) + 2, bins.shape[2])):
                    area = _tent_area(late - at) - _tent_area(early - at)
                    bins[part, low, at] += density * (area * (1 - share))
                    bins[part, low + 1, at] += density * (area * share)


def _slownesses(column: Column) -> Floats:
    """Even in angle, and crowded where rays turn at the nodes, where range changes fastest."""
    water = column.water_speed_km_s
    speeds = np.unique(np.r_[column.rock.vp_km_s, column.rock.vs_km_s].round(7))
    knots = np.r_[0, 1 / speeds[speeds > water][::-1], 1 / water]
    count = max(2 * _BETWEEN_NODES // len(knots), 8)
    share = np.sin(np.linspace(1e-3, np.pi / 2 - 1e-3, count)) ** 2
    crowded = knots[:-1, None] + np.diff(knots)[:, None] * share
    return np.union1d(np.sin(np.linspace(0, np.pi / 2 - 1e-4, _ANGLES)) / water, crowded)


@dataclass(frozen=True, eq=False)
class Wkbj:
    """A computation, planned: amplitudes by term, interval of slowness and component."""

    column: Column
    spread: Spread
    slowness_s_km: Floats
    amplitude: Complexes
    tau_s: Floats
    loss: Floats
    rungs: int
    direct: bool

    @classmethod
    def plan(
        cls, column: Column, spread: Spread, branches: Sequence[str] = ("P",), multiples: int = 0
    ) -> Wkbj:
        p = _slownesses(column)
        paths = Branches(column, spread.receiver_depth_km, p)
        orders = multiples if spread.sea_surface else 0
        terms = [term for name in dict.fromkeys(branches) for term in paths.terms(name, orders)]
        afloat = spread.receiver_depth_km < column.water_depth_km - ON_FLOOR_KM
        if afloat and not spread.sea_surface:
            terms = terms[::2]
        rows = [COMPONENTS.index(name) for name in spread.components]
        values = np.array([term.amplitude[rows].T for term in terms]).conj()
        angle = np.diff(np.arcsin(p * column.water_speed_km_s))
        amplitude = np.asarray((values[:, 1:] + values[:, :-1]) / 2 * angle[:, None], np.complex128)
        tau_s = np.array([term.tau_s + 0 * p for term in terms])
        tstar_s = np.array([term.tstar_s + 0 * p for term in terms]).clip(min=0)
        glide = np.array([term.bottom_loss * p for term in terms])
        live, bin_s = np.asarray(values.any(axis=2)), spread.band.interval_s / _OVERSAMPLING
        own = np.where(live[:, 1:] & live[:, :-1], (tstar_s[:, 1:] + tstar_s[:, :-1]) / 2, -1.0)
        loss = np.stack([own, glide[:, 1:] * bin_s / np.diff(p)], axis=2) * spread.band.fmax_hz
        most = (live * (tstar_s + glide * spread.range_km.max())).max() * spread.band.fmax_hz
        rungs = min(int(np.log1p(most) / _RUNG) + 2, _RUNGS)
        return cls(column, spread, p, amplitude, tau_s, loss, rungs, afloat and "W" in branches)

    @property
    def seconds(self) -> float:
        """A rough cost on one core."""
        return len(self.spread) * (1e-7 * self.amplitude.size + 3e-6 * self.spread.count)

    @property
    def gigabytes(self) -> float:
        return 7e-8 * len(self.spread.components) * self._length * (len(self.spread) + 3 * _RUNGS)

    @property
    def _length(self) -> int:
        return even_length(self.spread.count + 4 * _MARGIN)

    def run(self, mapper: Mapper = map) -> Floats:
        """Samples by component, shot and time."""
        spread = self.spread
        frequency = fft.rfftfreq(self._length, spread.band.interval_s)
        shots = range(len(spread))
        tasks = [shots[first : first + _SHOTS_A_TASK] for first in shots[::_SHOTS_A_TASK]]
        spectra = np.concatenate(list(mapper(self.spectra, tasks)), axis=1)
        if self.direct:
            rise_km = spread.source_depth_km - spread.receiver_depth_km
            after_s = np.hypot(spread.range_km, rise_km) / self.column.water_speed_km_s
            inside = (after_s - spread.start_s) / spread.band.interval_s < spread.count + _MARGIN
            spectra += inside[:, None] * direct_wave(
                spread, self.column.water_speed_km_s, frequency
            )
        return np.asarray(spread.traces(spectra, frequency) * self._causal())

    def _causal(self) -> Floats:
        """A mute, by shot and time, of what comes before any wave could: the sum's end phases.

        It spares the ringing of the band's cut, and high frequencies that dispersion speeds up.
        """
        spread, band, column = self.spread, self.spread.band, self.column
        ends_km = spread.source_depth_km, spread.receiver_depth_km
        first_s = first_arrivals(column.p_profile(), spread.range_km, *ends_km).time_s
        in_water_s = np.maximum(min(column.water_depth_km, ends_km[1]) - ends_km[0], 0)
        in_rock_s = first_s - in_water_s / column.water_speed_km_s
        log_ratio = math.log(max(band.nyquist_hz / band.reference_hz, 1))
        first_s = first_s - in_rock_s * column.rock.inverse_qp.max() * log_ratio / np.pi
        early = ((first_s - spread.start_s) / band.interval_s)[:, None] - np.arange(spread.count)
        share = np.clip((early - _SPARED_SAMPLES) / _MUTE_SAMPLES, 0, 1)
        return np.asarray(np.sin(np.pi / 2 * (1 - share)) ** 2)

    def spectra(self, shots: range) -> Complexes:
        """Spectra by component, shot and frequency."""
        spread, band, p = self.spread, self.spread.band, self.slowness_s_km
        frequency = fft.rfftfreq(self._length, band.interval_s)
        omega, bin_s = 2 * np.pi * frequency, band.interval_s / _OVERSAMPLING
        ladder_s = np.expm1(_RUNG * np.arange(self.rungs)) / band.fmax_hz
        loss = attenuation_operator(frequency, ladder_s[:, None], band.reference_hz)
        loss /= np.sinc(frequency * bin_s) ** 2
        size = (spread.count + 3 * _MARGIN) * _OVERSAMPLING
        edge = np.minimum(np.arange(size), np.arange(size)[::-1]) / (_MARGIN * _OVERSAMPLING)
        taper = np.sin(np.pi / 2 * np.minimum(edge, 1)) ** 2
        middle = ((p[1:] + p[:-1]) / 2)[:, None]
        outgoing = self.amplitude * np.sqrt(middle)
        incoming = outgoing * np.exp(-((middle / _STEEP_S_KM) ** 4))
        around, steady = self.amplitude * middle, self.loss * [1, 0]
        vertical = np.sqrt(1 / self.column.water_speed_km_s**2 - p**2)
        radial = np.array([name == "radial" for name in spread.components])
        tau, ghosts = self.tau_s / bin_s, spread.ghosts
        out = np.empty((len(radial), len(shots), len(frequency)), np.complex128)
        for row, shot in enumerate(shots):
            range_km, first_s = abs(spread.offset_km[shot]), spread.start_s[shot]
            first_s -= 1.5 * _MARGIN * band.interval_s
            near = bool(range_km < _NEAR_KM)
            cosines, weights, factor = self._directions(range_km, omega, near)
            bins = np.zeros((len(radial), len(ladder_s), size), np.complex128)
            for sign, strength in ((-1, 1.0), (1, ghosts[shot]))[: 1 + bool(ghosts[shot])]:
                water_km = self.column.water_depth_km + sign * spread.source_depth_km[shot]
                for cosine, weight in zip(cosines, weights, strict=True):
                    lag = (p * range_km * cosine + vertical * water_km - first_s) / bin_s
                    scale = strength * weight * np.where(radial, cosine, 1)
                    if near:
                        _deposit(bins, around, tau, steady, lag, scale)
                    elif cosine > 0:
                        _deposit(bins, outgoing, tau, self.loss, lag, scale)
                    else:
                        _deposit(bins, incoming, tau, steady, lag[p < 2 * _STEEP_S_KM], scale)
            sums = fft.fft(bins * taper, self._length * _OVERSAMPLING)[..., : len(frequency)]
            out[:, row] = (sums * loss).sum(axis=1) * factor * np.exp(-1j * omega * first_s)
        return out

    def _directions(
        self, range_km: float, omega: Floats, near: bool
    ) -> tuple[Floats, Complexes, Complexes]:
        """The Bessel function as plane waves: all round the compass, or only out and back.

        Far away, the wave that comes back serves only to cancel the edge at vertical incidence.
        """
        if not near:
            factor = np.sqrt(omega / (2j * np.pi * range_km))
            return np.array([1.0, -1.0]), np.array([1, -1j]), factor
        count = int(0.55 * omega[-1] * range_km / self.column.water_speed_km_s) + 6
        cosines = np.cos(np.pi * (np.arange(count) + 0.5) / count)
        return cosines, np.full(count, 1 / count, np.complex128), np.asarray(-1j * omega)
