"""A synthetic joint relocation of 100 receivers, 10,000 shots and 100,000 picks.

Ridgebase runs from the archive, with default flags. The peer is SciPy's sparse trust-region
solver on the same picks, given the true priors and water speed; it yields no covariance.
"""

import resource
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

import ridgebase

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from helpers.water_archives import in_order, log_survey, metres
from helpers.water_surveys import modern


@contextmanager
def timed(name):
    cpu, wall = time.process_time(), time.perf_counter()
    yield
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    print(f"{name}: {cpu:.1f} s CPU, {wall:.1f} s wall, peak memory so far {peak:.2f} GB")


def scipy_solution(case):
    survey, sd = case.survey, case.stated_sd[:-1]
    ends = np.column_stack([survey.shot, len(survey.shots_m) + survey.receiver])
    columns = (4 * ends[..., None] + np.arange(4)).ravel()

    def paths(scaled):
        shift = scaled.reshape(-1, 4) * sd
        at = survey.logged_m[:-1] + shift[:, :3]
        path = at[ends[:, 1]] - at[ends[:, 0]]
        return path, np.linalg.norm(path, axis=1), shift[ends[:, 0], 3]

    def misfit(scaled):
        _, length, delay = paths(scaled)
        return np.append((length / 1490 + delay - survey.time_s) / survey.uncertainty_s, scaled)

    def slopes(scaled):
        path, length, _ = paths(scaled)
        unit, one = path / length[:, None] / 1490, np.ones((len(path), 1))
        values = np.hstack([-unit, one, unit, one]) / survey.uncertainty_s[:, None]
        rows = values.ravel() * sd.ravel()[columns], columns, np.arange(0, columns.size + 1, 8)
        return sparse.vstack(
            [sparse.csr_array(rows, (len(path), sd.size)), sparse.eye_array(sd.size)]
        )

    found = optimize.least_squares(misfit, np.zeros(sd.size), slopes, x_scale="jac", ftol=1e-6)
    return survey.logged_m[:-1] + (found.x.reshape(-1, 4) * sd)[:, :3]


def report(found_m, case):
    miss = np.hypot(*(found_m - np.vstack([case.shots_m, case.receivers_m]))[:, :2].T)
    shots, receivers = (np.sqrt(np.mean(part**2)) for part in np.split(miss, [len(case.shots_m)]))
    print(f"  rms error across: shots {shots:.2f} m, receivers {receivers:.2f} m")


if __name__ == "__main__":
    case = modern(0)
    with tempfile.TemporaryDirectory() as folder, ridgebase.init(Path(folder) / "lab") as archive:
        experiment = log_survey(archive.experiment("grid", synthetic=True), case.survey)
        with timed("ridgebase"):
            ridgebase.relocate(experiment, solve="all")
        places = in_order(experiment.shots.frame()), experiment.stations.frame()
        report(np.vstack([metres(each) for each in places]), case)
    with timed("scipy"):
        peer = scipy_solution(case)
    report(peer, case)
