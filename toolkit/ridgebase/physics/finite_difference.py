"""Receiver gathers by 2-D elastic finite differences.

By reciprocity the source is put at the receiver and pressure is recorded at every shot, so one
simulation gives one component's whole gather. The dispersion that time steps cause is removed
exactly afterwards (Koene and others, 2018), which leaves only that of the grid.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ridgebase.errors import DataError, InputError
from ridgebase.physics import staggered_grid as grids
from ridgebase.physics.arrays import Complexes, Floats
from ridgebase.physics.earth_section import Section
from ridgebase.physics.seismograms import (
    ON_FLOOR_KM,
    WATER_DENSITY_G_CM3,
    Component,
    Spread,
    even_length,
)
from ridgebase.physics.staggered_grid import ABSORBING, BLOCK, Tap
from ridgebase.physics.staggered_kernel import HALO, PAD, SXX, SZZ, TAPS, VX, VZ, Singles, State

_POINTS = {4: (6.0, 12.0, 4.0), 2: (10.0, 20.0, 5.0)}
"""By order: least and most points per wavelength chosen in the water, and the least allowed."""

_LAG_CYCLES, _SAFETY = 0.06, 0.9
_EXTRA_SAMPLES = 12
_CELLS_A_SECOND = {False: 6e8, True: 3e8}
_SNAPSHOT_COLUMNS = 900
_FIELD = {"pressure": SZZ, "vertical": VZ, "radial": VX}
_DRIVEN = {SZZ: 5, VZ: 3, VX: 0}


@dataclass(frozen=True, eq=False)
class Snapshots:
    """The waves from a line source at the receiver, by time, offset and depth, in any units."""

    time_s: Floats
    offset_km: Floats
    depth_km: Floats
    pressure: Singles
    upward: Singles


@dataclass(frozen=True, eq=False)
class FiniteDifference:
    """A simulation, planned. Node (``origin``, ``top``) lies at sea level above the receiver."""

    section: Section
    spread: Spread
    order: int
    spacing_km: float
    step_s: float
    columns: int
    rows: int
    origin: int
    fastest_km_s: float
    slowest_shear_km_s: float

    @classmethod
    def plan(
        cls,
        section: Section,
        spread: Spread,
        bottom_km: float,
        order: int = 4,
        spacing_km: float | None = None,
        step_s: float | None = None,
    ) -> FiniteDifference:
        """Choose a grid that reaches ``bottom_km`` below sea level, and a step; or check them.

        The spacing is shrunk a little to put the seafloor at the receiver on a cell's edge.
        """
        fmax_hz = spread.band.fmax_hz
        margin_km = 10 / fmax_hz
        left = min(spread.offset_km.min(), 0) - margin_km
        right = max(spread.offset_km.max(), 0) + margin_km
        along = np.linspace(left, right, 200)
        rock = section.rock(along, np.linspace(0, bottom_km + margin_km, 500))
        fastest = max(float((rock.vp_km_s * (1 + 1.5 * rock.inverse_qp)).max()), 1.6)
        shear = float(rock.vs_km_s.min(initial=np.inf, where=rock.vs_km_s > 0))
        water = min(float(section.water.speed_m_s.min()) / 1000, float(rock.vp_km_s.min()))
        floor_km, wavelength_km = float(section.floor_km(0.0)), water / fmax_hz
        least, most, allowed = _POINTS[order]
        if spacing_km is None:
            choices = np.arange(least, most, 0.25)
            lags = [(1 - grids.grid_speed(n, order)) * floor_km / wavelength_km for n in choices]
            count = min(choices[np.array(lags) <= _LAG_CYCLES], default=most)
            spacing_km = min(wavelength_km / count, max(shear, water / 2) / fmax_hz / (least - 1))
        elif spacing_km > wavelength_km / allowed:
            raise InputError(
                f"A spacing of {spacing_km:g} km is too coarse for {fmax_hz:g} Hz. Use at most "
                f"{wavelength_km / allowed:.3g} km, or lower --fmax-hz."
            )
        spacing_km = floor_km / (np.ceil(floor_km / spacing_km - 0.5 - 1e-9) + 0.5)
        if (shallowest := section.floor_km(along).min()) < TAPS * spacing_km:
            raise DataError(
                f"The water is only {1000 * shallowest:.0f} m deep on this line, and needs "
                f"{TAPS} cells of {1000 * spacing_km:.1f} m. Lower --spacing-km or --max-range-km."
            )
        limit_s = grids.stable_step_s(spacing_km, fastest, order)
        if step_s is not None and step_s > limit_s:
            raise InputError(
                f"A step of {step_s:g} s is unstable with cells of {1000 * spacing_km:.1f} m and "
                f"{fastest:.2f} km/s. Use at most {limit_s:.3g} s, or leave it out."
            )
        origin = int(np.ceil(-left / spacing_km)) + ABSORBING + HALO
        columns = origin + int(np.ceil(right / spacing_km)) + ABSORBING + HALO + 1
        rows = int(bottom_km / spacing_km) + TAPS + ABSORBING + _top(spread)
        step_s = step_s or _SAFETY * limit_s
        sizes = columns, grids.padded_rows(rows), origin
        return cls(section, spread, order, float(spacing_km), step_s, *sizes, fastest, shear)

    @property
    def lossy(self) -> bool:
        return "qp" in self.section.earth.model

    @property
    def steps(self) -> int:
        end_s = self.spread.end_s + _EXTRA_SAMPLES * self.spread.band.interval_s
        return BLOCK * int(np.ceil(end_s / self.step_s / BLOCK))

    @property
    def cells(self) -> int:
        return self.columns * self.rows

    @property
    def seconds(self) -> float:
        """A rough cost of all the components on one core."""
        updates = self.cells * self.steps * len(self.spread.components)
        return updates / _CELLS_A_SECOND[self.lossy]

    @property
    def gigabytes(self) -> float:
        records = 2 * TAPS * len(self.spread) * self.steps / self._every
        return 4e-9 * (self.cells * (22 if self.lossy else 10) + records)

    @property
    def time_error_s(self) -> float:
        """How late the grid makes the highest frequency, on its way down through the water."""
        speed = float(self.section.water.speed_m_s.min()) / 1000
        points = speed / self.spread.band.fmax_hz / self.spacing_km
        slowing = 1 / grids.grid_speed(points, self.order) - 1
        return float(slowing * self.section.floor_km(self.spread.offset_km).max() / speed)

    @property
    def offset_km(self) -> Floats:
        return self.spacing_km * (np.arange(self.columns, dtype=np.float64) - self.origin)

    @property
    def depth_km(self) -> Floats:
        return self.spacing_km * (np.arange(self.rows, dtype=np.float64) - _top(self.spread))

    @property
    def _every(self) -> int:
        return max(int(1 / (5 * self.spread.band.fmax_hz * self.step_s)), 1)

    def run(
        self,
        component: Component,
        slowness_s_km: Floats,
        spreading_km2_s: Floats | None,
        *,
        snapshots_s: Sequence[float] = (),
        threads: int = 1,
        progress: Callable[[range], Iterable[int]] = iter,
    ) -> tuple[Floats, Snapshots | None]:
        """Samples by shot and time for one of the spread's components.

        ``spreading_km2_s`` is each shot's integral of speed along the ray whose amplitude is to be
        that of a point source; None leaves a line source. ``slowness_s_km`` is that ray's, and
        serves to tell rising from falling waves at a shot whose ghost is not wanted.
        """
        spread, band = self.spread, self.spread.band
        probes = [
            (tap, 2 * shot + rising)
            for shot, place in enumerate(zip(spread.offset_km, spread.source_depth_km, strict=True))
            for rising, field in enumerate((SZZ, VZ))
            for tap in self._taps(field, *place, grounded=False)
        ]
        probes.sort(key=lambda probe: probe[0][0])
        state, scale = self._start(component, [tap for tap, _ in probes])
        snapshots = self._march(state, snapshots_s, threads, progress)
        records = np.zeros((2 * len(spread), state.records.shape[1]))
        np.add.at(records, [owner for _, owner in probes], state.records)

        length = even_length(
            (self.steps * self.step_s - min(spread.start_s.min(), 0)) / band.interval_s + 100
        )
        frequency = fft.rfftfreq(length, band.interval_s)
        stepped = np.arcsin(np.pi * frequency * self.step_s) / (np.pi * self.step_s)
        spectra = self._transform(records, stepped)
        pressure = -spectra[0::2]
        if spread.sea_surface:
            speed = self.section.water.at(1000 * spread.source_depth_km) / 1000
            cosine = np.sqrt(np.maximum(1 - (slowness_s_km * speed) ** 2, 0.5))
            upward = -spectra[1::2] * np.exp(1j * np.pi * stepped * self.step_s)
            split = (WATER_DENSITY_G_CM3 * speed / cosine)[:, None] * upward
            pressure = (pressure + split - spread.ghosts[:, None] * (pressure - split)) / 2
        pressure[:, 1:] *= (stepped[1:] / frequency[1:]) / self._pulse(stepped[1:])
        pressure *= 4 * np.pi / WATER_DENSITY_G_CM3 * scale
        if spreading_km2_s is not None:
            pressure *= np.sqrt(1j * frequency / spreading_km2_s[:, None])
        if component == "radial":
            pressure *= np.where(spread.offset_km < 0, -1, 1)[:, None]
        row = spread.components.index(component)
        return spread.traces(pressure[None], frequency)[row], snapshots

    def _pulse(self, frequency_hz: Floats) -> Complexes:
        return self.spread.band.high_pass(frequency_hz) * self.spread.band.low_pass(frequency_hz)

    def _start(self, component: Component, probes: list[Tap]) -> tuple[State, float]:
        """The grid with the receiver as its source, and the factor that undoes its scaling."""
        spread, band, field = self.spread, self.spread.band, _FIELD[component]
        length = even_length(2 * self.steps + 16 / (band.fmin_hz * self.step_s))
        frequency = fft.rfftfreq(length, self.step_s / 2)[1:]
        volume = np.r_[0, self._pulse(frequency) / (2j * np.pi * frequency)]
        wavelet = fft.irfft(volume)[: 2 * self.steps] / (self.step_s / 2)
        peak = float(np.abs(wavelet).max())
        grounded = spread.receiver_depth_km >= self.section.floor_km(0.0) - ON_FLOOR_KM
        taps = self._taps(field, 0.0, spread.receiver_depth_km, grounded=bool(grounded))
        solids = grids.Relaxation.over(band) if self.lossy else None
        medium = self.section.medium(self.offset_km, self.depth_km, self.step_s, solids)
        if spread.sea_surface:
            medium[:, 2:, 0] = 0
        state = grids.at_rest(
            medium,
            self.order,
            self.step_s,
            band,
            sea_surface=spread.sea_surface,
            sources=[(column, _DRIVEN[field], row, weights) for column, _, row, weights in taps],
            wavelet=wavelet / peak,
            probes=probes,
            every=self._every,
        )
        return state, (-1 if field == SZZ else 1) * peak / self.spacing_km

    def _taps(self, field: int, offset_km: float, depth_km: float, grounded: bool) -> list[Tap]:
        """Weights that interpolate a field at a point, never smoothing it over the seafloor."""
        h, top = self.spacing_km, _top(self.spread)
        aside, lower = 0.5 * (field == VX), 0.5 * (field == VZ)
        first, across = grids.lagrange(self.origin + offset_km / h - aside, TAPS)
        floors = self.section.floor_km((first + np.arange(TAPS) + aside - self.origin) * h) / h
        below = (depth_km - float(self.section.floor_km(offset_km))) / h
        taps = []
        for column, (share, floor) in enumerate(zip(across, floors, strict=True), first):
            if grounded and field == SZZ:
                rock = self.section.rock(np.array([offset_km]), np.zeros(1)).density_g_cm3
                row, down = grids.across_seafloor(floor, rock.item() / WATER_DENSITY_G_CM3)
            elif grounded:
                least = np.ceil(floor + 0.25 - 2 * lower)
                row, down = grids.lagrange(floor + below - lower, 3 if below < 2 else 4, least)
            else:
                at = min(depth_km / h, floor) - lower
                row, down = grids.lagrange(at, TAPS, most=np.floor(floor - 0.25))
            if row < 0 and not top:
                nodes = row + np.arange(len(down))
                mirrored = np.abs(nodes + lower) - lower
                folded = np.bincount(mirrored.astype(int), down * (1 if lower else np.sign(nodes)))
                row, down = 0, np.asarray(folded, np.float64)
            if share:
                taps.append((column, field, row + top, share * down))
        return taps

    def _march(
        self,
        state: State,
        times_s: Sequence[float],
        threads: int,
        progress: Callable[[range], Iterable[int]],
    ) -> Snapshots | None:
        ends = {max(round(t / self.step_s / BLOCK), 1) * BLOCK for t in times_s}
        stride = -(-self.columns // _SNAPSHOT_COLUMNS)
        across = slice(HALO + ABSORBING, self.columns - HALO - ABSORBING, stride)
        down = slice(_top(self.spread), self.rows - ABSORBING, stride)
        shown, taken = state.fields[across, :, PAD:][:, :, down], []
        with ThreadPoolExecutor(threads) as pool:
            for step in progress(range(0, self.steps, BLOCK)):
                done = step + BLOCK
                reach = int(1.05 * self.fastest_km_s * done * self.step_s / self.spacing_km) + 40
                active = self.origin - reach, self.origin + reach
                grids.take_block(state, step, pool, threads, active)
                if done in ends:
                    pressure = -(shown[:, SXX] + shown[:, SZZ]) / 2
                    taken.append((done * self.step_s, pressure, -shown[:, VZ]))
        late = np.abs(state.fields[:, SZZ]).max()
        if not late < 1e3:
            raise DataError(
                "The simulation became unstable. Give a shorter --step-s, or smooth the model."
            )
        if not taken:
            return None
        time_s, pressures, upward = map(np.array, zip(*taken, strict=True))
        return Snapshots(time_s, self.offset_km[across], self.depth_km[down], pressures, upward)

    def _transform(self, records: Floats, frequency_hz: Floats) -> Complexes:
        """Spectra at uneven frequencies, of records tapered over their spare samples."""
        interval_s = self._every * self.step_s
        time_s = interval_s * np.arange(records.shape[1])
        left = (time_s[-1] - time_s) / (_EXTRA_SAMPLES * self.spread.band.interval_s)
        tapered = records * np.sin(np.pi / 2 * np.minimum(left, 1)) ** 2 * interval_s
        parts = []
        for chunk in np.array_split(frequency_hz, -(-len(frequency_hz) // 128)):
            phase = 2 * np.pi * time_s[:, None] * chunk
            parts.append(tapered @ np.cos(phase) - 1j * (tapered @ np.sin(phase)))
        return np.concatenate(parts, axis=1)


def _top(spread: Spread) -> int:
    """Rows above sea level."""
    return 0 if spread.sea_surface else ABSORBING + TAPS
