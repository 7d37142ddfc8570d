"""A synthetic deep-source survey after the 1985 Juan de Fuca experiment.

Four hydrophones in a 3 km array under 2,600 m of water, one of them moored, record charges fired
at 1,829 and 2,438 m. Positions are invented. Seismograms are ray theory for a single gradient,
in closed form, with causal attenuation, trace-to-trace scatter and noise.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
from scipy import fft, optimize, signal

from ridgebase.physics.arrays import Floats
from ridgebase.physics.constant_q import attenuation_operator, onset_reference_hz
from ridgebase.physics.fluid_solid import Seafloor, scatter, two_way_transmission
from ridgebase.physics.gather import Gather
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.sonar import charge_spectrum

FRAME = LocalFrame(44.7, -130.16)
WATER_DEPTH_KM = 2.6
SEAFLOOR = Seafloor(vp_km_s=2.7, vs_km_s=1.4, density_g_cm3=2.2)
GRADIENT_PER_S = 4.35
INTERVAL_S = 0.001
LAYER_TOPS_KM = (0.0, 0.2, 0.4)
LAYER_Q = (20.0, 35.0, 50.0)

_RECEIVERS = {
    "SFH7": (-0.3, 1.3, 0.0),
    "SFH8": (0.4, -1.2, 0.0),
    "SFH9": (0.1, 0.9, 0.7),
    "SFH10": (-0.5, -0.9, 0.0),
}
_DEEPEST_KM = 0.68
_SAMPLES = 4096
_START = pd.Timestamp("1985-07-01", tz="UTC")


@dataclass(frozen=True)
class JdfSurvey:
    """Tables in the columns that the ingests read, and the hydrophone records in Pa.

    ``picks`` holds Pg and Pw. ``truth`` has each refracted ray's time, depth and t*.
    """

    stations: pd.DataFrame
    shots: pd.DataFrame
    picks: pd.DataFrame
    model: pd.DataFrame
    truth: pd.DataFrame
    gathers: tuple[Gather, ...]

    def write(self, folder: Path) -> dict[str, Path]:
        """Write a file for each kind of ingest, in the order to ingest them."""
        files = {kind: folder / f"{kind}.csv" for kind in ("stations", "shots", "picks", "model")}
        for kind, path in files.items():
            getattr(self, kind).to_csv(path, index=False)
        stream = obspy.Stream()
        for gather in self.gathers:
            header = {"station": gather.station, "channel": gather.channel, "delta": INTERVAL_S}
            for samples, time in zip(gather.samples, self.shots["time"], strict=True):
                start = {"starttime": obspy.UTCDateTime(ns=time.value)}
                stream += obspy.Trace(samples.astype(np.float32), header | start)
        stream.write(str(folder / "synthetic.mseed"), format="MSEED")
        return files | {"waveforms": folder / "synthetic.mseed"}


@dataclass(frozen=True)
class _Ray:
    slowness_s_km: float
    time_s: float
    crust_time_s: float
    depth_km: float
    spreading_km: float
    tstar_s: float


def _ray(range_km: float, heights_km: float, layer_q: tuple[float, ...]) -> _Ray | None:
    """The ray that turns in the gradient; X = 2 cos(i) / (p g) there."""
    water, top, gradient = SEAFLOOR.water_speed_km_s, SEAFLOOR.vp_km_s, GRADIENT_PER_S

    def cosine(p: float, speed: float) -> float:
        return float(np.sqrt(max(1 - (p * speed) ** 2, 0)))

    def excess(p: float) -> float:
        in_crust = 2 * cosine(p, top) / (p * gradient)
        return heights_km * p * water / cosine(p, water) + in_crust - range_km

    limits = 1 / (top + gradient * _DEEPEST_KM), 1 / (top + gradient * 0.08)
    if not excess(limits[1]) < 0 < excess(limits[0]):
        return None
    p = optimize.brentq(excess, *limits)
    speeds = np.minimum(top + gradient * np.array([*LAYER_TOPS_KM, np.inf]), 1 / p)
    below_s = 2 / gradient * np.arccosh(np.maximum(1 / (p * speeds), 1))
    wet = cosine(p, water)
    dx_dp = heights_km * water / wet**3 - 2 / (gradient * p**2 * cosine(p, top))
    return _Ray(
        slowness_s_km=p,
        time_s=heights_km / (water * wet) + below_s[0],
        crust_time_s=below_s[0],
        depth_km=(1 / p - top) / gradient,
        spreading_km=wet / water * np.sqrt(range_km * abs(dx_dp) / p),
        tstar_s=float(np.sum(-np.diff(below_s) / layer_q)),
    )


def jdf1985_survey(
    seed: int = 0,
    shots: int = 26,
    *,
    layer_q: tuple[float, float, float] = LAYER_Q,
    level_scatter_db: float = 2.0,
    tstar_scatter: float = 0.05,
    reverberation: float = 0.2,
    noise_pa: float = 0.5,
) -> JdfSurvey:
    """Make the survey. Each refraction's level and t* (as a fraction) scatter at random.

    ``reverberation`` is the joint amplitude of random echoes in the 32 ms that follow it.
    """
    rng = np.random.default_rng(seed)
    radius, bearing = 2.2 * np.sqrt(rng.uniform(0.02, 1, shots)), rng.uniform(0, 2 * np.pi, shots)
    x, y = 0.7 * radius * np.sin(bearing), radius * np.cos(bearing)
    latitude, longitude = FRAME.to_geographic(x, y)
    log = pd.DataFrame(
        {
            "shot": [str(number + 1) for number in range(shots)],
            "time": _START + pd.to_timedelta(1200_137 * np.arange(shots), unit="ms"),
            "latitude": latitude,
            "longitude": longitude,
            "depth_m": rng.choice([1829.0, 2438.0], shots),
            "water_depth_m": 1000 * WATER_DEPTH_KM,
            "charge_kg": rng.choice([58.0, 116.0], shots),
        }
    )
    frequency = fft.rfftfreq(_SAMPLES, INTERVAL_S)
    anti_alias = signal.freqs(*signal.butter(6, 200, analog=True), frequency)[1]
    water = SEAFLOOR.water_speed_km_s
    picks, truth, gathers = [], [], []
    for station, (east, north, height) in _RECEIVERS.items():
        ranges = np.hypot(x - east, y - north)
        spectra = np.zeros((shots, len(frequency)), dtype=np.complex128)
        for row, shot in enumerate(log.itertuples()):
            above = WATER_DEPTH_KM - shot.depth_m / 1000
            direct, bounce = np.hypot(ranges[row], [above - height, above + height])
            echo = np.conj(scatter(SEAFLOOR, ranges[row] / bounce / water, "water").water)
            arrivals = [(direct / water, 1 / direct), (bounce / water, echo / bounce)]
            picks.append((shot.shot, station, "Pw", direct / water, 0.002))
            if ray := _ray(ranges[row], above + height, layer_q):
                tstar_s = ray.tstar_s * (1 + tstar_scatter * rng.standard_normal())
                gain = two_way_transmission(SEAFLOOR, ray.slowness_s_km) / ray.spreading_km
                gain = gain * 10 ** (level_scatter_db * rng.standard_normal() / 20)
                loss = attenuation_operator(frequency, tstar_s, onset_reference_hz(tstar_s))
                echoes = np.r_[1, reverberation * rng.standard_normal(32) / np.sqrt(32)]
                arrivals.append((ray.time_s, gain * loss * fft.rfft(echoes, _SAMPLES)))
                picks.append((shot.shot, station, "Pg", ray.time_s, 0.003))
                truth.append((shot.shot, station, ray.crust_time_s, ray.depth_km, ray.tstar_s))
            source = charge_spectrum(frequency, shot.charge_kg, shot.depth_m) * anti_alias / 1000
            spectra[row] = source * sum(
                a * np.exp(-2j * np.pi * frequency * t) for t, a in arrivals
            )
        samples: Floats = fft.irfft(spectra) / INTERVAL_S
        samples += noise_pa * rng.standard_normal(samples.shape)
        gathers.append(
            Gather.of(samples, INTERVAL_S, 0.0, ranges, station=station, channel="HDH", units="Pa")
        )
    return JdfSurvey(
        stations=_stations(),
        shots=log,
        picks=pd.DataFrame(
            picks, columns=["source", "station", "phase", "travel_time_s", "uncertainty_s"]
        ),
        model=_model(),
        truth=pd.DataFrame(
            truth, columns=["source", "station", "crust_time_s", "depth_bsf_km", "tstar_s"]
        ),
        gathers=tuple(gathers),
    )


def _stations() -> pd.DataFrame:
    east, north, height = np.array(list(_RECEIVERS.values())).T
    latitude, longitude = FRAME.to_geographic(east, north)
    return pd.DataFrame(
        {
            "station": list(_RECEIVERS),
            "latitude": latitude,
            "longitude": longitude,
            "depth_m": 1000 * (WATER_DEPTH_KM - height),
            "water_depth_m": 1000 * WATER_DEPTH_KM,
            "setting": np.where(height > 0, "moored", "seafloor"),
        }
    )


def _model() -> pd.DataFrame:
    depth = np.array([0.0, 0.9])
    vp = SEAFLOOR.vp_km_s + GRADIENT_PER_S * depth
    return pd.DataFrame(
        {
            "depth_bsf_km": depth,
            "vp_km_s": vp,
            "vs_km_s": [SEAFLOOR.vs_km_s, 3.6],
            "density_g_cm3": [SEAFLOOR.density_g_cm3, 2.9],
        }
    )
