"""A synthetic microearthquake survey under the real 1982 Mid-Atlantic Ridge network.

The stations are those of Toomey (1987). Everything else is simulated: the crust, the events and
their picks. Times come from exact rays, not from the locator's tables.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridgebase.physics.double_couple import DoubleCouple
from ridgebase.physics.geodesy import LocalFrame, range_and_azimuth
from ridgebase.physics.layers import Profile, first_arrivals
from ridgebase.studies.published_tables import published_table

VP_VS = 1.75
DATUM_KM = 3.9
PICK_ERROR_S = 0.04
CRUST = Profile([0, 1.0, 2.5, 6.5, 7.5, 30], [3.5, 5.4, 6.5, 7.0, 7.9, 8.1])
"""P speed below the seafloor of ordinary young oceanic crust."""

INNER_FLOOR_MECHANISM = (15.0, 45.0, -90.0)
"""Strike, dip and rake of the published composite solution."""

_START = pd.Timestamp("1982-02-22T00:00:00Z")


@dataclass(frozen=True)
class Survey:
    """Plain tables, as ``ingest`` reads them.

    ``earthquakes`` is the truth, with mechanisms and sizes. ``picks`` also has each ray's true
    ``time_of_flight_s``, ``azimuth_deg`` and ``takeoff_deg``.
    """

    stations: pd.DataFrame
    model: pd.DataFrame
    earthquakes: pd.DataFrame
    picks: pd.DataFrame


def published(table: str) -> pd.DataFrame:
    """The real ``stations``, ``earthquakes`` or ``moments`` of the 1982 experiment."""
    return published_table(f"mar1982_{table}")


def _earthquakes(count: int, random: np.random.Generator) -> pd.DataFrame:
    """Events scattered about the published epicentres, with b = 1 above Mw 1."""
    real = published("earthquakes")
    frame = LocalFrame.around(real.latitude, real.longitude)
    parents = real.iloc[random.integers(len(real), size=count)]
    x, y = frame.to_local(parents.latitude, parents.longitude) + random.normal(0, 1.5, (2, count))
    latitude, longitude = frame.to_geographic(x, y)
    milliseconds = np.sort(random.choice(14_400 + count, count, replace=False)) * 60_000
    angles = INNER_FLOOR_MECHANISM + random.normal(0, 5, (count, 3))
    mw = np.minimum(1 + random.exponential(1 / np.log(10), count), 4.0)
    moment = 10 ** (1.5 * mw + 9.1)
    radius_m = (7 * moment / (16 * 0.1e6)) ** (1 / 3)
    return pd.DataFrame(
        {
            "event": [f"syn{number:05}" for number in range(1, count + 1)],
            "time": _START
            + pd.to_timedelta(milliseconds + random.integers(9999, size=count), "ms"),
            "latitude": latitude,
            "longitude": longitude,
            "depth_km": DATUM_KM + random.uniform(2.0, 8.0, count),
            "strike_deg": angles[:, 0],
            "dip_deg": angles[:, 1],
            "rake_deg": angles[:, 2],
            "moment_n_m": moment,
            "corner_hz": 0.32 * 3700 / radius_m,
        }
    )


def true_rays(events: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """The P ray of every pair, with the crust hung from the seafloor at the station."""
    pairs = events.merge(stations, how="cross", suffixes=("", "_station"))
    range_km, azimuth = range_and_azimuth(
        pairs.latitude, pairs.longitude, pairs.latitude_station, pairs.longitude_station
    )
    rays = first_arrivals(CRUST, range_km, pairs.depth_km - pairs.depth_m / 1000, 0.0)
    return pairs.assign(
        phase="P",
        time_of_flight_s=rays.time_s,
        azimuth_deg=azimuth,
        takeoff_deg=rays.takeoff_deg,
        distance_km=np.hypot(range_km, pairs.depth_km - pairs.depth_m / 1000),
        slowness_s_km=rays.slowness_s_km,
    )


def synthetic_survey(
    events: int = 200,
    *,
    seed: int = 1982,
    pick_uncertainty_s: float = PICK_ERROR_S,
    recorded_fraction: float = 0.8,
    station_delays: bool = False,
    blunder_fraction: float = 0.0,
) -> Survey:
    """Simulate picks: P with polarity on all nine instruments, and S on the two seismometers.

    Each pick is made with probability ``recorded_fraction``, but every event has at least four
    of P. ``station_delays`` adds the published P delays, and 1.75 times them to S. A blunder is a
    pick wrong by 0.5 to 3 s, and is marked in the ``blunder`` column.
    """
    random = np.random.default_rng(seed)
    stations, truth = published("stations"), _earthquakes(events, random)
    p = true_rays(truth, stations)
    couples = DoubleCouple.from_angles(p.strike_deg, p.dip_deg, p.rake_deg)
    p["polarity"] = np.sign(couples.radiation(p.azimuth_deg, p.takeoff_deg).p)
    s = p[p.station.str.startswith("OBS")].assign(phase="S", polarity=np.nan)
    s[["time_of_flight_s", "p_delay_s"]] *= VP_VS
    draw = pd.Series(random.random(len(p)))
    p = p[(draw < recorded_fraction) | (draw.groupby(p.event).rank() <= 4)]
    picks = pd.concat([p, s[random.random(len(s)) < recorded_fraction]]).sort_index(kind="stable")
    blunder = random.random(len(picks)) < blunder_fraction
    error = random.normal(0, pick_uncertainty_s, len(picks)) + station_delays * picks.p_delay_s
    error += blunder * random.uniform(0.5, 3, len(picks)) * random.choice([-1, 1], len(picks))
    picks = picks.assign(
        source=picks.event,
        time=picks.time + pd.to_timedelta(((picks.time_of_flight_s + error) * 1e6).round(), "us"),
        uncertainty_s=max(pick_uncertainty_s, 1e-3),
        polarity=picks.polarity.astype("Int64"),
        blunder=blunder,
    )
    columns = ["source", "station", "phase", "time", "uncertainty_s", "polarity", "blunder"]
    columns += ["time_of_flight_s", "azimuth_deg", "takeoff_deg"]
    model = {"depth_bsf_km": CRUST.depth_km, "vp_km_s": CRUST.speed_km_s}
    return Survey(
        stations=stations[["station", "latitude", "longitude", "depth_m"]],
        model=pd.DataFrame({**model, "vs_km_s": CRUST.speed_km_s / VP_VS}),
        earthquakes=truth,
        picks=picks[columns].reset_index(drop=True),
    )
