"""The complete response of a layered crust under water, by a sum over discrete wavenumbers.

Complex frequencies (Bouchon) move the poles off the real axis and damp what would wrap round in
time. Q is independent of frequency, with Kjartansson's dispersion.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import fft, special

from ridgebase.physics.arrays import Complexes, Floats
from ridgebase.physics.elastic_rock import MELT_VS_KM_S, Column, Rock
from ridgebase.physics.reflectivity_kernel import seafloor_response
from ridgebase.physics.seismograms import (
    ON_FLOOR_KM,
    WATER_DENSITY_G_CM3,
    Spread,
    direct_wave,
    even_length,
)
from ridgebase.physics.traveltime import Mapper

_LAYERS_A_WAVELENGTH = 2.5
_WRAPPED, _PADDING = 1e-4, 1.4
_FADED, _LEAST_GAP_KM = 14.0, 0.05
_TERMS_A_SECOND, _TERMS_A_TASK = 1e8, 1e8


@dataclass(frozen=True, eq=False)
class Stack:
    """Uniform layers, the last a half-space. ``receiver`` is the layer whose top holds it."""

    thickness_km: Floats
    rock: Rock
    receiver: int


def layered(column: Column, top_hz: float, receiver_km: float, bottom_km: float) -> Stack:
    """Cut gradients into layers too thin to reflect S waves coherently below ``top_hz``."""
    depth, rock = column.depth_km, column.rock
    varies = (np.abs(np.diff(rock.table(), axis=1)) > 1e-7).any(axis=0)
    kinds = np.where(np.diff(depth) > 0, varies, -1)
    slowness = 1 / np.maximum(rock.vs_km_s, np.where(rock.vs_km_s > 0.05, 0, rock.vp_km_s))
    time_s = np.r_[0, np.cumsum(np.diff(depth) * (slowness[1:] + slowness[:-1]) / 2)]
    cuts = [0.0, receiver_km]
    for kind, run in groupby(range(len(kinds)), kinds.__getitem__):
        nodes = list(run)
        start_s, end_s = time_s[nodes[0]], time_s[nodes[-1] + 1]
        count = np.ceil((end_s - start_s) * top_hz * _LAYERS_A_WAVELENGTH) if kind == 1 else 1
        cuts.extend(np.interp(np.linspace(start_s, end_s, int(count) + 1), time_s, depth))
    edges = np.unique(np.round(cuts, 9))
    edges = edges[: np.searchsorted(edges, max(bottom_km, receiver_km) - 1e-9) + 1]
    thickness = np.r_[np.diff(edges), 0]
    inside = edges[:, None] + 1e-8 + thickness[:, None] * (np.arange(4) + 0.5) / 4
    table = column.at(inside).table()
    table[:2] = 1 / np.maximum(table[:2], MELT_VS_KM_S)
    mean = table.mean(axis=-1)
    mean[:2] = 1 / mean[:2]
    mean[4] = np.where(mean[1] < 10 * MELT_VS_KM_S, 1, mean[4])
    return Stack(thickness, Rock(*mean), int(np.abs(edges - receiver_km).argmin()))


@dataclass(frozen=True, eq=False)
class Reflectivity:
    """A computation, planned. The sum repeats the source on rings ``period_km`` apart."""

    column: Column
    spread: Spread
    stack: Stack
    frequency_hz: Complexes
    period_km: float

    @classmethod
    def plan(cls, column: Column, spread: Spread) -> Reflectivity:
        band, below_km = spread.band, max(spread.receiver_depth_km - column.water_depth_km, 0)
        bottom_km = column.depth_reached_km(spread.end_s + 1)
        stack = layered(column, band.nyquist_hz, below_km, bottom_km)
        length = even_length(max(_PADDING * spread.count, spread.count + 150))
        damping_hz = -np.log(_WRAPPED) / (2 * np.pi * length * band.interval_s)
        frequency = fft.rfftfreq(length, band.interval_s) - 1j * damping_hz
        fastest = max(float(stack.rock.vp_km_s.max()), column.water_speed_km_s)
        farthest = float(spread.range_km.max())
        period_km = max(farthest + 1.05 * fastest * (spread.end_s + 0.5), 2 * farthest)
        return cls(column, spread, stack, frequency, period_km)

    @property
    def step_per_km(self) -> float:
        return 2 * np.pi / self.period_km

    @property
    def afloat(self) -> bool:
        return self.spread.receiver_depth_km < self.column.water_depth_km - ON_FLOOR_KM

    def wavenumbers(self, frequency_hz: Complexes) -> Floats:
        """How many are needed before the waves fade on their way through the water."""
        floor_km, spread = self.column.water_depth_km, self.spread
        gap_km = floor_km - spread.source_depth_km.max()
        gap_km += max(floor_km - spread.receiver_depth_km, 0)
        in_water = 2 * np.pi * frequency_hz.real / self.column.water_speed_km_s
        greatest = np.hypot(in_water, _FADED / max(gap_km, _LEAST_GAP_KM))
        return np.asarray(np.ceil(greatest / self.step_per_km) + 2)

    @property
    def terms(self) -> float:
        """The work, in units of one layer at one frequency and wavenumber."""
        depths = np.unique(self.spread.source_depth_km.round(4)).size
        each = 0.5 * len(self.stack.thickness_km) + 15 + 8 * depths + 0.05 * len(self.spread)
        return float(self.wavenumbers(self.frequency_hz).sum() * each)

    @property
    def seconds(self) -> float:
        """A rough cost on one core."""
        return self.terms / _TERMS_A_SECOND

    @property
    def gigabytes(self) -> float:
        wavenumbers = float(self.wavenumbers(self.frequency_hz)[-1])
        return 3e-8 * len(self.spread) * (wavenumbers + 6 * len(self.frequency_hz))

    def run(self, mapper: Mapper = map) -> Floats:
        """Samples by component, shot and time."""
        spread, frequency = self.spread, self.frequency_hz
        parts = int(np.clip(self.terms / _TERMS_A_TASK, 2, len(frequency)))
        tasks = [frequency[first::parts] for first in range(parts)]
        spectra = np.empty((len(spread.components), len(spread), len(frequency)), np.complex128)
        for first, part in enumerate(mapper(self.spectra, tasks)):
            spectra[..., first::parts] = part
        if self.afloat:
            spectra += direct_wave(spread, self.column.water_speed_km_s, frequency)
        return spread.traces(spectra, frequency)

    def spectra(self, frequency_hz: Complexes) -> Complexes:
        """All but the direct wave to a receiver in the water, by component, shot and frequency."""
        spread, floor_km = self.spread, self.column.water_depth_km
        counts = self.wavenumbers(frequency_hz).astype(int)
        k = self.step_per_km * np.arange(counts.max())
        firing = np.column_stack([spread.source_depth_km.round(4), spread.ghosts])
        firings, which = np.unique(firing, axis=0, return_inverse=True)
        groups = [np.flatnonzero(which == group) for group in range(len(firings))]
        orders = [int(name == "radial") for name in spread.components]
        weights = {n: [self._weights(n, k, rows) for rows in groups] for n in set(orders)}
        out = np.empty((len(orders), len(spread), len(frequency_hz)), np.complex128)
        for at, (frequency, count) in enumerate(zip(frequency_hz, counts, strict=True)):
            nu, fields = self._fields(2 * np.pi * frequency, k[:count])
            for group, (depth_km, ghost) in enumerate(firings):
                source = np.exp(-nu * max(floor_km - depth_km, 0))
                if ghost:
                    source += ghost * np.exp(-nu * (floor_km + depth_km))
                for row, name in enumerate(spread.components):
                    pairs = (fields[name] * source).view(np.float64).reshape(-1, 2)
                    total = weights[orders[row]][group][:, :count] @ pairs
                    out[row, groups[group], at] = total[:, 0] + 1j * total[:, 1]
        return out

    def _weights(self, order: int, k: Floats, rows: np.ndarray) -> Floats:
        """k J(kr) dk. The weight at k = 0 cancels the sum's false arrival at vertical incidence."""
        r = self.spread.range_km[rows, None]
        weights = (special.j1 if order else special.j0)(r * k) * k * self.step_per_km
        if order == 0:
            rings = self.period_km * np.arange(1, 201)
            beyond = 1 / (200.5 * self.period_km**2)
            weights[:, 0] = 2 * (np.sum(rings / (rings**2 - r**2) ** 1.5, axis=1) + beyond)
        return np.asarray(weights)

    def _fields(self, omega: complex, k: Floats) -> tuple[Complexes, dict[str, Complexes]]:
        """The vertical wavenumber in the water, and what a wave that reaches the floor gives."""
        rock, spread, floor_km = self.stack.rock, self.spread, self.column.water_depth_km
        power = np.arctan([rock.inverse_qp, rock.inverse_qs]) / np.pi
        dispersion = (1j * omega / (2 * np.pi * spread.band.reference_hz)) ** power
        speeds = np.array([rock.vp_km_s, rock.vs_km_s]) * np.cos(np.pi * power / 2) * dispersion
        kp2, ks2 = (omega / speeds) ** 2
        solid = np.empty((4, len(k)), np.complex128)
        mass, layers = np.asarray(rock.density_g_cm3 * omega**2), self.stack.thickness_km
        seafloor_response(self.step_per_km, kp2, ks2, mass, layers, self.stack.receiver, solid)
        traction, sinking, outward, downward = solid
        nu = np.sqrt(k**2 - (omega / self.column.water_speed_km_s) ** 2)
        inertia = WATER_DENSITY_G_CM3 * omega**2
        size = -2 / (traction + inertia * sinking / nu)
        reflected = -traction * size - 1
        down = 1 / (nu * (1 + spread.sea_surface * reflected * np.exp(-2 * floor_km * nu)))
        if floor_km - spread.source_depth_km.max() < _LEAST_GAP_KM:
            down *= special.erfc(16 * (k / k[-1] - 0.8)) / 2
        if self.afloat:
            depth_km = spread.receiver_depth_km
            rising = reflected * np.exp(-nu * (floor_km - depth_km))
            falling = -reflected * spread.sea_surface * np.exp(-nu * (floor_km + depth_km))
            pressure = rising + falling
            outward, downward = k * pressure / inertia, nu * (rising - falling) / inertia
        else:
            pressure, outward, downward = 1 + reflected, outward * size, downward * size
        motion = -1j * omega * down
        return nu, {
            "pressure": pressure * down,
            "vertical": downward * motion,
            "radial": outward * motion,
        }
