"""Synthetic refraction surveys over the published young and mature Pacific crust.

The profiles, water depths, charges and layouts follow Bee's thesis. Positions, relief and noise
are invented, and the recordings themselves are not available.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import fft

from ridgebase.methods.support.profiles import published_profiles
from ridgebase.physics.arrays import Floats
from ridgebase.physics.gather import Gather
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.layers import Arrivals, Kind, Profile, arrivals, first_arrivals

WATER_KM_S = 1.5
SHOT_DEPTH_KM = 0.06

ROSE_FRAME = LocalFrame(15.0, -105.0)
ROSE_VS = Profile([0, 1.5, 4.3, 5.6, 6.6], [2.55, 3.0, 4.0, 4.25, 4.6])
"""Model B's shear speeds, as far as the text of the thesis states them."""
FRACTURE_ZONE_DELAY_S = 0.2

NWP_FRAME = LocalFrame(43.93, 159.8)
NWP_WATER_KM = 5.4
NWP_SEDIMENT = Profile([0, 0.3], [1.7, 1.7])
NWP_GROUND = {"OBS3": (1.25, 1.7), "OBS4": (1.25, 1.7), "OSS": (2.9, 5.4)}
"""Density in g/cm³ and P speed in km/s around each sensor."""

_NWP_STATIONS = {"OBS3": (-2.5, 0.4, 5.4), "OBS4": (0.3, 2.6, 5.4), "OSS": (0.0, 0.0, 5.723)}
_INTERVAL_S, _SAMPLES, _PEAK_HZ = 0.01, 512, 10.0
_PICK_COLUMNS = ["source", "station", "phase", "travel_time_s"]


@dataclass(frozen=True)
class RefractionSurvey:
    """Tables in the columns that the ingests read. ``model`` is the truth.

    ``bathymetry`` is None for a flat seafloor. ``gathers`` are vertical ground velocity.
    """

    stations: pd.DataFrame
    shots: pd.DataFrame
    picks: pd.DataFrame
    model: pd.DataFrame
    bathymetry: pd.DataFrame | None = None
    gathers: tuple[Gather, ...] = ()


def _placed(
    frame: LocalFrame, x_km: Floats, y_km: Floats, depth_km: Floats | float
) -> pd.DataFrame:
    latitude, longitude = frame.to_geographic(x_km, y_km)
    return pd.DataFrame({"latitude": latitude, "longitude": longitude, "depth_m": 1000 * depth_km})


def _shots(frame: LocalFrame, x_km: Floats, y_km: Floats, day: str) -> pd.DataFrame:
    number = np.arange(x_km.size)
    time = pd.Timestamp(day, tz="UTC") + pd.to_timedelta(240_137 * number, unit="ms")
    return _placed(frame, x_km, y_km, SHOT_DEPTH_KM).assign(
        shot=(number + 1).astype(str), time=time
    )


def _noisy(parts: Sequence[pd.DataFrame], noise_s: float, rng: np.random.Generator) -> pd.DataFrame:
    picks = pd.concat(parts, ignore_index=True).dropna()[_PICK_COLUMNS].reset_index(drop=True)
    picks["travel_time_s"] += noise_s * rng.standard_normal(len(picks))
    return picks.assign(uncertainty_s=max(noise_s, 0.001))


def _model(vp: Profile, vs: Profile) -> pd.DataFrame:
    depth = np.union1d(vp.depth_km, vs.depth_km)
    return pd.DataFrame({"depth_bsf_km": depth, "vp_km_s": vp.at(depth), "vs_km_s": vs.at(depth)})


def flat_survey(
    crust: Profile,
    range_km: Floats,
    seed: int = 0,
    *,
    water_km: float = 3.0,
    noise_s: float = 0.01,
    phase: str = "Pg",
) -> RefractionSurvey:
    """The earliest turning rays in any crust, from a line of surface shots to one station."""
    shots = _shots(ROSE_FRAME, 0 * range_km, range_km, "2000-01-01")
    rays = first_arrivals(
        crust.under_water(water_km),
        range_km,
        SHOT_DEPTH_KM,
        water_km,
        kinds=(Kind.TURNING,),
    )
    times = pd.DataFrame({"source": shots["shot"], "travel_time_s": rays.time_s})
    quantity = "vs_km_s" if phase.startswith("S") else "vp_km_s"
    return RefractionSurvey(
        _placed(ROSE_FRAME, np.zeros(1), np.zeros(1), water_km).assign(station="OBS"),
        shots,
        _noisy([times.assign(station="OBS", phase=phase)], noise_s, np.random.default_rng(seed)),
        pd.DataFrame({"depth_bsf_km": crust.depth_km, quantity: crust.speed_km_s}),
    )


def _rose_seafloor_km(x_km: Floats, y_km: Floats, relief_km: float) -> Floats:
    hills = 0.3 * np.sin(y_km / 1.7 + 0.4 * x_km) + 0.2 * np.sin(y_km / 4.1 + 1)
    return np.asarray(3.0 + relief_km * (hills + np.exp(-(((y_km - 38) / 7) ** 2))))


def rose1979_survey(
    seed: int = 0, *, noise_s: float = 0.025, relief_km: float = 0.4, fracture_zone: bool = True
) -> RefractionSurvey:
    """Two stations 5 km off a north-south line of 2.7 kg shots over rough young crust.

    P is picked to 50 km, and S from 7 to 34 km. From about 20 km north of station 608, rays that
    enter the ``fracture_zone`` are delayed by up to 0.2 s.
    """
    rng, vp = np.random.default_rng(seed), published_profiles()["rose1979"]["vp"]
    y = np.arange(-50.0, 50.1)
    x, north = np.full(y.size, 5.0), np.array([0.0, -12.0])
    shots = _shots(ROSE_FRAME, x, y, "1979-03-10").assign(charge_kg=2.7)
    shots["water_depth_m"] = 1000 * _rose_seafloor_km(x, y, relief_km)
    depth = _rose_seafloor_km(0 * north, north, relief_km)
    stations = _placed(ROSE_FRAME, 0 * north, north, depth).assign(station=["608", "611"])
    # Fermat's principle: try every entry point on the seafloor near each shot.
    dx, dy = (each.ravel() for each in np.meshgrid(*[np.linspace(-2.4, 2.4, 81)] * 2))
    entry_x, entry_y = x[:, None] + dx, y[:, None] + dy
    floor = _rose_seafloor_km(entry_x, entry_y, relief_km)
    water = np.sqrt(dx**2 + dy**2 + (floor - SHOT_DEPTH_KM) ** 2) / WATER_KM_S
    delay = fracture_zone * FRACTURE_ZONE_DELAY_S * (1 + np.tanh((y - 28) / 6)) / 2
    table, parts = np.linspace(0, 70, 1401), []
    for phase, crust, nearest, farthest in (("P", vp, 0, 50), ("S", ROSE_VS, 7, 34)):
        crustal = first_arrivals(crust, table).time_s
        for code, station_y, station_z in zip(stations["station"], north, depth, strict=True):
            slant = np.sqrt(entry_x**2 + (entry_y - station_y) ** 2 + (floor - station_z) ** 2)
            time = (water + np.interp(slant, table, crustal)).min(axis=1) + delay
            reach = np.hypot(x, y - station_y)
            rows = pd.DataFrame({"source": shots["shot"], "travel_time_s": time})
            parts.append(
                rows[(reach >= nearest) & (reach <= farthest)].assign(station=code, phase=phase)
            )
    longitude, latitude = np.meshgrid(
        np.arange(-105.05, -104.9, 0.002), np.arange(14.5, 15.5, 0.002)
    )
    mapped = _rose_seafloor_km(*ROSE_FRAME.to_local(latitude, longitude), relief_km)
    grid = {"longitude": longitude, "latitude": latitude, "depth_m": 1000 * mapped}
    bathymetry = pd.DataFrame({name: column.ravel().round(6) for name, column in grid.items()})
    return RefractionSurvey(
        stations, shots, _noisy(parts, noise_s, rng), _model(vp, ROSE_VS), bathymetry
    )


def nwp1982_earth(crust: Profile) -> Profile:
    """A crust under the site's water and sediment, with depths below sea level."""
    return crust.beneath(NWP_SEDIMENT).under_water(NWP_WATER_KM, WATER_KM_S)


def _nwp_rays(range_km: float, azimuth_rad: float, depth_km: float, wave: str) -> Arrivals:
    """Rays through the basement. Mantle Vp goes as cos 2θ between the two published profiles."""
    east, north = (published_profiles()[f"nwp1982_{way}"] for way in ("east_west", "north_south"))
    crust = east["vs"]
    if wave == "P":
        share = np.cos(azimuth_rad) ** 2
        speed = share * north["vp"].speed_km_s + (1 - share) * east["vp"].speed_km_s
        crust = Profile(east["vp"].depth_km, speed)
    return arrivals(
        nwp1982_earth(crust), range_km, SHOT_DEPTH_KM, depth_km,
        kinds=(Kind.TURNING, Kind.HEAD), bottom_km=(5.8, np.inf),
    )  # fmt: skip


def _trace(rays: Arrivals, start_s: float, rng: np.random.Generator) -> Floats:
    """Schematic ray theory: caustics are clipped, and head waves given a weak 1/R² amplitude."""
    omega = 2j * np.pi * fft.rfftfreq(_SAMPLES, _INTERVAL_S)
    corner = 2 * np.pi * _PEAK_HZ
    wavelet = corner * omega / ((omega + 0.4 * corner) ** 2 + corner**2) / (1 + omega / corner / 2)
    size = 1 / np.maximum(rays.spreading_km, 2 * rays.range_km)
    size = np.where(rays.kind == Kind.HEAD, 2 / rays.range_km**2, size)
    phase = np.where(rays.retrograde, 1j, 1) * np.exp(-np.outer(omega, rays.time_s - start_s))
    lag = np.arange(_SAMPLES) * _INTERVAL_S
    echoes = 0.04 * rng.standard_normal(_SAMPLES) * np.exp(-lag / 0.3) + (lag == 0)
    return np.asarray(fft.irfft(wavelet * (phase @ size) * fft.rfft(echoes)))


def nwp1982_survey(
    seed: int = 0,
    *,
    noise_s: float = 0.025,
    azimuths_deg: Sequence[float] = (0, 90, 180, 270),
    waveforms: bool = True,
) -> RefractionSurvey:
    """Two seafloor stations and one in the basement, amid lines of shots out to 70 km.

    The picks are Pg and Pn where each is first, PmP on the back branch, and in the borehole the
    same for S converted at the basement. Charges and the ground's impedance scale the traces.
    """
    rng, trace_rng = np.random.default_rng(seed).spawn(2)
    reach, bearing = (
        a.ravel() for a in np.meshgrid(np.arange(4.0, 70.1), np.radians(azimuths_deg))
    )
    x, y = reach * np.sin(bearing), reach * np.cos(bearing)
    charge = np.where(reach < 20, 3.6, np.where(np.arange(reach.size) % 2, 7.3, 13.6))
    shots = _shots(NWP_FRAME, x, y, "1982-09-08").assign(charge_kg=charge, water_depth_m=5400.0)
    stations = _placed(NWP_FRAME, *np.array(list(_NWP_STATIONS.values())).T).assign(
        station=list(_NWP_STATIONS),
        setting=["seafloor", "seafloor", "borehole"],
        water_depth_m=5400.0,
    )
    rows, gathers = [], []
    for code, (east, north, depth) in _NWP_STATIONS.items():
        ranges, azimuths = np.hypot(x - east, y - north), np.arctan2(x - east, y - north)
        starts, traces = ranges / 7 + 2.5, np.zeros((x.size, _SAMPLES))
        for k, shot in enumerate(shots["shot"]):
            for wave in "PS" if code == "OSS" else "P":
                rays = _nwp_rays(ranges[k], azimuths[k], depth, wave)
                if not len(rays) or ranges[k] < (7 if code == "OSS" else 5):
                    continue
                mantle = rays.bottom_km > 11.4
                rows.append((shot, code, wave + ("n" if mantle[0] else "g"), rays.time_s[0]))
                for back in rays.time_s[mantle & rays.retrograde][:1]:
                    rows.append((shot, code, f"{wave}m{wave}", back))
                if waveforms and wave == "P":
                    traces[k] = _trace(rays, starts[k], trace_rng)
        if waveforms:
            level = (charge / 3.6) ** 0.65 * 10 ** (trace_rng.standard_normal(x.size) / 20)
            motion = traces * level[:, None] + 2e-5 * trace_rng.standard_normal(traces.shape)
            motion *= 1e-3 / np.prod(NWP_GROUND[code])
            gathers.append(
                Gather.of(
                    motion, _INTERVAL_S, starts, ranges, station=code, channel="SHZ", units="m/s"
                )
            )
    crust = _model(*(published_profiles()["nwp1982_east_west"][name] for name in ("vp", "vs")))
    sediment = pd.DataFrame({"depth_bsf_km": [0, 0.3], "vp_km_s": 1.7, "vs_km_s": 0.29})
    crust["depth_bsf_km"] += 0.3
    picks = _noisy([pd.DataFrame(rows, columns=_PICK_COLUMNS)], noise_s, rng)
    model = pd.concat([sediment, crust], ignore_index=True)
    return RefractionSurvey(stations, shots, picks, model, gathers=tuple(gathers))
