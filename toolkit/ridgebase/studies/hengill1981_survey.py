"""A synthetic local-earthquake survey of the size of the 1981 Hengill experiment (Toomey).

158 earthquakes, 2 shots and 20 land stations give 2,409 times over 14 by 15 by 6 km. Positions
and the two fast bodies are invented. Picks are traced on nodes that no inversion uses.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ridgebase.physics.anomalies import Anomaly, with_anomalies
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import Field, Model
from ridgebase.physics.surface import Surface
from ridgebase.physics.survey import Survey

FRAME = LocalFrame(64.05, -21.25)
BODIES = (
    Anomaly("ellipsoid", 15, (-3, 2.5, 2), (2, 2, 1.5)),
    Anomaly("ellipsoid", 12, (3, -2.5, 2.5), (2, 2, 1.5)),
)
BACKGROUND = Field.profile([0, 3, 10], [3.4, 6.1, 7.0])
_EVENTS, _TIMES = 158, 2409


def _placed(key: str, codes: list[str], points_km: Floats) -> pd.DataFrame:
    latitude, longitude = FRAME.to_geographic(points_km[:, 0], points_km[:, 1])
    return pd.DataFrame({key: codes, "latitude": latitude, "longitude": longitude})


def _stations_and_events_km(rng: np.random.Generator) -> tuple[Floats, Floats]:
    plan = np.array([(x, y) for x in np.linspace(-6, 6, 4) for y in np.linspace(-6.5, 6.5, 5)])
    plan += rng.uniform(-0.9, 0.9, plan.shape)
    stations = np.column_stack([plan - plan.mean(axis=0), np.zeros(len(plan))])
    return stations, rng.uniform([-6, -6.5, 1.5], [6, 6.5, 6], (_EVENTS, 3))


def true_hypocentres_km(seed: int = 0) -> Floats:
    """(x, y, depth) of each earthquake, in `FRAME`."""
    return _stations_and_events_km(np.random.default_rng(seed))[1]


def true_speed() -> Field:
    """The background with its fast bodies."""
    return with_anomalies(BACKGROUND, list(BODIES), [(0, 0)] * 3)


def hengill1981_survey(seed: int = 0, noise_s: float = 0.04) -> dict[str, pd.DataFrame]:
    """Tables by kind of ingest. The catalogue is wrong by 0.5 km each way, and by 0.1 s."""
    rng = np.random.default_rng(seed)
    model = pd.DataFrame({"depth_km": BACKGROUND.grid.z_km, "vp_km_s": BACKGROUND.values.ravel()})
    stations, events = _stations_and_events_km(rng)
    shots = np.array([[-7.0, 0, 0], [7, 1, 0]])
    survey = Survey.every_pair(np.vstack([events, shots]), stations, Surface.flat(0))
    survey = survey.take(np.sort(rng.permutation(len(survey))[:_TIMES]))
    late_s = np.append(rng.normal(0, 0.1, _EVENTS), [0, 0])
    time_s = survey.trace(Model({"vp": true_speed()})).time_s - late_s[survey.source]
    logged_s = 3600.137 * np.arange(1, len(late_s) + 1) + late_s
    logged = pd.Timestamp("1981-07-01", tz="UTC") + pd.to_timedelta(logged_s.round(6), unit="s")
    catalogue = events + rng.normal(0, 0.5, events.shape)
    names = [f"H{number:02}" for number in range(len(stations))]
    codes = [f"E{number:03}" for number in range(_EVENTS)]
    picks = {
        "source": np.array([*codes, "1", "2"])[survey.source],
        "station": np.array(names)[survey.station],
        "travel_time_s": (time_s + rng.normal(0, noise_s, len(survey))).round(5),
    }
    return {
        "stations": _placed("station", names, stations).assign(depth_m=0.0, setting="land"),
        "shots": _placed("shot", ["1", "2"], shots).assign(depth_m=0.0, time=logged[_EVENTS:]),
        "earthquakes": _placed("event", codes, catalogue).assign(
            depth_km=np.abs(catalogue[:, 2]), time=logged[:_EVENTS]
        ),
        "model": model,
        "picks": pd.DataFrame(picks).assign(phase="P", uncertainty_s=noise_s),
    }
