"""A synthetic joint relocation of 100 receivers, 10,000 shots and 100,000 picks.

Ridgebase runs from the archive, with default flags. The peer is SciPy's sparse trust-region
solver on the same picks, given the true priors and water speed; it yields no covariance.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from figures import beside, within
from scipy import optimize, sparse

import ridgebase

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from helpers.water_archives import in_order, log_survey, metres
from helpers.water_surveys import modern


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


def report(name, found_m, case):
    miss = np.hypot(*(found_m - np.vstack([case.shots_m, case.receivers_m]))[:, :2].T)
    shots, receivers = (np.sqrt(np.mean(part**2)) for part in np.split(miss, [len(case.shots_m)]))
    print(f"{name}: rms error across of {shots:.2f} m (shots) and {receivers:.2f} m (receivers)")


def main():
    case = modern(0)
    with tempfile.TemporaryDirectory() as folder, ridgebase.init(Path(folder) / "lab") as archive:
        warm = log_survey(archive.experiment("warm", synthetic=True), modern(0, 2, 40, 4).survey)
        ridgebase.relocate(warm, solve="all")
        experiment = log_survey(archive.experiment("grid", synthetic=True), case.survey)
        started = time.process_time()
        ridgebase.relocate(experiment, solve="all")
        ours_s = time.process_time() - started
        peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        places = in_order(experiment.shots.frame()), experiment.stations.frame()
    report("ridgebase", np.vstack([metres(each) for each in places]), case)
    started = time.process_time()
    peer = scipy_solution(case)
    peer_s = time.process_time() - started
    report("scipy", peer, case)
    within("Joint relocation, 100,000 picks", ours_s, 60, "s")
    within("Joint relocation, peak memory", peak_gb, 2, "GB")
    beside("Joint relocation, with errors and learnt priors", ours_s, "SciPy, without", peer_s)


if __name__ == "__main__":
    main()
