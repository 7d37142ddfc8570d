"""Synthetic tomography experiments: Toomey's magma chamber, a Hengill-sized network, a line.

Their picks are traced on nodes that the inversions do not use.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridgebase.physics.anomalies import Anomaly, with_anomalies
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import Field, Model
from ridgebase.physics.routes import Horizon, Route
from ridgebase.physics.surface import Surface
from ridgebase.physics.survey import Survey
from ridgebase.physics.traveltime import Engine
from ridgebase.studies import hengill1981_survey as hengill1981

FRAME = LocalFrame(9.5, -104.25)
START = pd.Timestamp("2020-01-01", tz="UTC")
NO_SPANS = [(0, 0)] * 3


@dataclass(frozen=True)
class Truth:
    background: Field
    speed: Field
    sources_km: np.ndarray


def placed(key, codes, points_km):
    latitude, longitude = FRAME.to_geographic(points_km[:, 0], points_km[:, 1])
    return pd.DataFrame(
        {
            key: codes,
            "latitude": latitude,
            "longitude": longitude,
            "depth_m": 1000 * points_km[:, 2],
        }
    )


def timed(frame):
    seconds = 100.0 * np.arange(len(frame))
    return frame.assign(time=START + pd.to_timedelta(seconds, unit="s"))


def ingest_layout(experiment, stations_km, shots_km, background):
    """Stations S0.., shots 1.. and the 1-D model. The stations' centroid should be the origin."""
    codes = [f"S{n}" for n in range(len(stations_km))]
    experiment.ingest.stations(placed("station", codes, stations_km))
    experiment.ingest.shots(timed(placed("shot", 1 + np.arange(len(shots_km)), shots_km)))
    profile = {"z_km": background.grid.z_km, "vp_km_s": background.values.ravel()}
    experiment.run("build-model", **profile)


def pick_table(survey, codes, time_s, noise_s, phase="Pg"):
    return pd.DataFrame(
        {
            "source": np.asarray(codes)[survey.source],
            "station": [f"S{n}" for n in survey.station],
            "phase": phase,
            "travel_time_s": time_s,
            "uncertainty_s": noise_s,
        }
    )


def chamber_paths(shot_spacing_km=1.0):
    near = [(x, y) for x in (-6, 0, 6) for y in (-6, 0, 6)]
    far = [(x, y) for x in (-21, 21) for y in (-5, 5)] + [(-11, 0), (11, 0)]
    stations = np.array([(x, y, 2.6) for x, y in near + far])
    axis = np.arange(-9, 9.01, shot_spacing_km)
    shots = np.array([(x, y, 0.01) for x in axis for y in axis])
    survey = Survey.every_pair(shots, stations, Surface.flat(2.6))
    return survey.take(survey.range_km > 2.5)


def magma_chamber(experiment, shot_spacing_km=1.0, seed=0):
    """An ellipsoid 25% slow with half-axes of 2, 3 and 1 km, 15 receivers and 0.05 s of noise."""
    rng = np.random.default_rng(seed)
    background = Field.profile([0, 0.6, 2, 6, 8], [2.8, 4.8, 6.2, 7.1, 7.6])
    speed = with_anomalies(
        background, [Anomaly("ellipsoid", -25, (0, 0, 2.5), (2, 3, 1))], NO_SPANS
    )
    survey = chamber_paths(shot_spacing_km)
    stations, shots = survey.stations_km, survey.sources_km
    time = survey.trace(Model({"vp": speed})).time_s + rng.normal(0, 0.05, len(survey))
    ingest_layout(experiment, stations, shots, background)
    experiment.ingest.picks(pick_table(survey, 1 + np.arange(len(shots)), time, 0.05))
    return Truth(background, speed, shots)


def hengill(experiment, seed=0):
    """The Hengill study's survey, with 0.02 s of noise."""
    for kind, table in hengill1981.hengill1981_survey(seed, noise_s=0.02).items():
        experiment.ingest(kind, table)
    events_km = hengill1981.true_hypocentres_km(seed)
    return Truth(hengill1981.BACKGROUND, hengill1981.true_speed(), events_km)


def hypocentre_errors_km(experiment, truth, dataset=None):
    events = experiment.earthquakes.rows(dataset).sort_values("event")
    x, y = hengill1981.FRAME.to_local(events["latitude"], events["longitude"])
    return np.column_stack([x, y, events["depth_km"]]) - truth.sources_km


def moho_km(x_km):
    return 8.5 + 0.6 * np.sin(np.asarray(x_km) / 10)


def profile_line(experiment, noise_s=0.01, delays_s=0.0, seed=0):
    """A line known only by x_km, with Pg and PmP. The crust is 3% faster than the stored model."""
    rng = np.random.default_rng(seed)
    background = Field.profile([0, 1.5, 7], [3.5, 6.2, 7.1])
    speed = Field(background.grid, 1.03 * background.values)
    x = np.arange(0, 60.1, 1.0)
    stations = np.array([(at, 0, 2.5) for at in np.arange(10, 51, 8.0)])
    shots = np.column_stack([x, 0 * x, 0 * x + 0.01])
    survey = Survey.every_pair(shots, stations, Surface.flat(2.5))
    survey = survey.take((survey.range_km > 3) & (survey.range_km < 28))
    engine, codes = Engine(speed, survey.seafloor), 1 + np.arange(len(x))
    experiment.ingest.stations(
        pd.DataFrame(
            {"station": [f"S{n}" for n in range(6)], "x_km": stations[:, 0], "depth_m": 2500}
        )
    )
    experiment.ingest.shots(timed(pd.DataFrame({"shot": codes, "x_km": x, "depth_m": 10})))
    experiment.run("build-model", z_km=[0, 1.5, 7], vp_km_s=[3.5, 6.2, 7.1], interfaces={"moho": 6})
    picks, moho = [], Horizon(Surface.along_line(x, moho_km(x)))
    for phase, route in (
        ("Pg", Route()),
        ("PmP", Route(moho, moho)),
    ):
        time = engine.trace(shots[survey.source], stations[survey.station], route).time_s
        time += rng.normal(0, noise_s, len(time)) + np.broadcast_to(delays_s, 6)[survey.station]
        picks.append(pick_table(survey, codes, time, noise_s, phase))
    experiment.ingest.picks(pd.concat(picks, ignore_index=True))
    return Truth(background, speed, shots)


@dataclass(frozen=True)
class Body:
    """A recovered anomaly: how far its centroid is from the true one, and its extreme."""

    missed_km: float
    percent: float
    correlation: float


def body_found(experiment, truth, centre_km, sign):
    """Measure the anomaly of one sign within 4 km across and 2 km up or down of a place."""
    reach = (np.linspace(-size, size, 33) for size in (4, 4, 2))
    offsets = np.stack(np.meshgrid(*reach), axis=-1).reshape(-1, 3)
    points = (offsets + centre_km).T
    found, true = (
        100 * sign * (field.at(*points) / truth.background.at(*points) - 1)
        for field in (experiment.models.read()["vp"], truth.speed)
    )
    core = found > found.max() / 2
    missed = np.linalg.norm(np.average(offsets[core], axis=0, weights=found[core]))
    return Body(float(missed), float(sign * found.max()), float(np.corrcoef(found, true)[0, 1]))
