"""Synthetic water-wave surveys. Times come from closed forms, not from the ray tracer."""

from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import pandas as pd

from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.water import SoundSpeed
from ridgebase.physics.water_survey import SeafloorTie, Survey


@dataclass
class Case:
    survey: Survey
    shots_m: np.ndarray
    receivers_m: np.ndarray
    shot_delay_s: np.ndarray
    inside: np.ndarray
    stated_sd: np.ndarray

    def unknown_sd(self):
        """Priors as a user who states none would have them."""
        sd = np.where(self.stated_sd > 0, np.nan, 0.0)
        sd[-1] = 0
        return sd

    def errors_m(self, solution):
        truth = np.vstack([self.shots_m, self.receivers_m])
        return (self.survey.logged_m + solution.shift[:, :3])[:-1] - truth

    def relative_errors_m(self, solution):
        """Horizontal shot errors after the best rigid fit of the receivers to their true places."""
        found = (self.survey.logged_m + solution.shift[:, :3]) @ [1, 1j, 0]
        shots, receivers = found[self.survey.shot_nodes], found[self.survey.receiver_nodes]
        true = self.receivers_m @ [1, 1j, 0]
        turn = np.vdot(receivers - receivers.mean(), true - true.mean())
        miss = (
            (shots - receivers.mean()) * turn / abs(turn) + true.mean() - self.shots_m @ [1, 1j, 0]
        )
        return np.column_stack([miss.real, miss.imag])


def squared_sigmas(errors_m, covariance_m2):
    return np.einsum(
        "ni,nij,nj->n", errors_m[:, :2], np.linalg.inv(covariance_m2[:, :2, :2]), errors_m[:, :2]
    )


def hills_m(east_m, north_m):
    return 2600 + 70 * np.sin(east_m / 700) + 50 * np.cos(north_m / 900 + east_m / 2000)


def straight_times(shots, receivers, reflected, speed_m_s):
    image = shots * np.where(np.asarray(reflected)[:, None], [1, 1, -1], 1)
    return np.linalg.norm(receivers - image, axis=1) / speed_m_s


def _case(rng, shots, receivers, pairs, errors_s, sd, speed, inside, tie=None):
    shot, receiver, reflected = pairs
    prior = np.array([sd[0]] * len(shots) + [sd[1]] * len(receivers) + [[0] * 4], dtype=float)
    wrong = rng.normal(size=prior.shape) * prior
    logged = np.vstack([shots, receivers]) - wrong[:-1, :3]
    delay = wrong[: len(shots), 3]
    times = straight_times(shots[shot], receivers[receiver], reflected, speed)
    times += delay[shot] + rng.normal(size=times.size) * errors_s
    survey = Survey(
        logged[: len(shots)],
        logged[len(shots) :],
        shot,
        receiver,
        times,
        errors_s,
        reflected,
        SoundSpeed.constant(speed),
        tie,
    )
    return Case(survey, shots, receivers, delay, inside, prior)


def _ring(rng, count, inner_m, outer_m):
    angle = 2 * np.pi * (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
    radius = rng.uniform(inner_m, outer_m, count)
    return np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])


def poujol(seed, far_shots=0):
    """26 deep shots and 9 receivers, one moored, with 312 direct and reflected times.

    Three hydrophones pick to 3 and 5 ms and six seismometers to 20 and 40 ms, as in the thesis.
    The layout is invented.
    """
    rng = np.random.default_rng(seed)
    plan = np.vstack([_ring(rng, 3, 1500, 1700), -_ring(rng, 5, 1500, 1800), [[100, -200]]])
    receivers = np.column_stack([plan, hills_m(*plan.T)])
    receivers[2, 2] -= 600
    plan = np.vstack([_ring(rng, 26, 100, 1100), _ring(rng, far_shots, 6000, 8000)])
    shots = np.column_stack([plan, hills_m(*plan.T) - rng.uniform(100, 400, len(plan))])
    every = np.indices((len(shots), 9, 2)).reshape(3, -1)
    chance = rng.uniform(size=every.shape[1]) + np.where(every[1] < 3, 0, 0.8)
    shot, receiver, bounce = every[:, np.sort(chance.argsort()[: 12 * len(shots)])]
    errors = np.array([[0.003, 0.005], [0.02, 0.04]])[(receiver >= 3) * 1, bounce]
    tie = SeafloorTie(hills_m, np.where(np.arange(9) == 2, np.nan, 0), np.full(9, 10.0))
    receivers[:, 2] += rng.normal(0, 10, 9)
    sd = [[200, 200, 50, 0.05], [200, 200, 50, 0]]
    inside = np.arange(len(shots)) < 26
    return _case(
        rng, shots, receivers, (shot, receiver, bounce == 1), errors, sd, 1485, inside, tie
    )


def mar1982_receivers_m():
    table = pd.read_csv(files("ridgebase.studies") / "published" / "mar1982_stations.csv")
    frame = LocalFrame.around(table.latitude, table.longitude)
    plan_km = np.column_stack(frame.to_local(table.latitude, table.longitude))
    return np.column_stack([1000 * plan_km, table.depth_m])


def toomey(seed):
    """14 shallow shots fixed to about a kilometre, and 118 direct times good to 20 ms.

    The receivers are the published ones, and the shots are invented.
    """
    rng = np.random.default_rng(seed)
    plan = np.vstack([_ring(rng, 7, 500, 4500), _ring(rng, 7, 7000, 11000)])
    shots = np.column_stack([plan, np.full(14, 10.0)])
    shot, receiver = np.indices((14, 9)).reshape(2, -1)[:, np.sort(rng.permutation(126)[:118])]
    sd = [[1000, 1000, 0, 0], [1000, 1000, 150, 0]]
    pairs, receivers = (shot, receiver, np.zeros(118, dtype=bool)), mar1982_receivers_m()
    return _case(rng, shots, receivers, pairs, np.full(118, 0.02), sd, 1513.7, np.arange(14) < 7)


def modern(seed, side=10, shots=10_000, heard_by=10):
    """A square of receivers 3 km apart, and GPS-navigated guns heard by the nearest of them."""
    rng = np.random.default_rng(seed)
    plan = 3000.0 * np.indices((side, side)).reshape(2, -1).T + rng.normal(0, 200, (side**2, 2))
    receivers = np.column_stack([plan, hills_m(*plan.T)])
    guns = np.column_stack(
        [rng.uniform(-1500, 3000 * side - 1500, (shots, 2)), np.full(shots, 9.0)]
    )
    nearest = np.linalg.norm(guns[:, None, :2] - plan, axis=2).argsort(axis=1)[:, :heard_by]
    shot = np.repeat(np.arange(shots), heard_by)
    pairs = shot, nearest.ravel(), np.zeros(shot.size, dtype=bool)
    sd = [[8, 8, 1, 0.002], [200, 200, 30, 0]]
    return _case(
        rng, guns, receivers, pairs, np.full(shot.size, 0.004), sd, 1490, np.ones(shots, bool)
    )
