"""Accuracy and cost of travel times and velocity tomography, on real and synthetic data.

Name the studies to run (by default tomo2d, chamber and hengill):
 seafloor, lens, tomo2d, line, rayinvr, chamber, hengill. The real data
are read from ../shared/data. `seafloor` uses eikonalfm. Orca has a script of its own.
"""

import argparse
import importlib.util
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ridgebase
from ridgebase.physics.anomalies import Anomaly, with_anomalies
from ridgebase.physics.model import Field, Model
from ridgebase.physics.phases import phase_rules
from ridgebase.physics.surface import Surface
from ridgebase.physics.traveltime import LATTICE_NODES, Engine
from ridgebase.studies import epr1988_survey as epr

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from helpers import closed_form_times as exact
from helpers import synthetic_surveys as synthetic

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def timed(experiment: Any, method: str, **options: Any) -> None:
    cpu, wall = time.process_time(), time.perf_counter()
    run = experiment.run(method, **options)
    print(*run.notes, *run.warnings, run.chosen, sep="\n")
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    print(f"{method}: {cpu:.0f} s CPU, {wall:.0f} s wall, {peak_gb:.2f} GB peak", flush=True)


def spread(label: str, error_s: Any) -> None:
    ms = 1000 * np.asarray(error_s)
    figures = f"mean {ms.mean():.2f}, rms {np.sqrt(np.mean(ms**2)):.2f}"
    print(f"{label}: {figures}, worst {np.abs(ms).max():.2f} ms ({ms.size})", flush=True)


def _arc_stays_in_rock(entry: Any, receiver_depth_km: float, floor: Any) -> bool:
    """The closed form's circular ray is no reference where it cuts across a valley."""
    reach, start, end = np.hypot(*entry[:2]), receiver_depth_km + 1, entry[2] + 1
    centre, share = (reach**2 + end**2 - start**2) / (2 * reach), np.linspace(0, 1, 300)
    depth = np.sqrt(centre**2 + start**2 - (share * reach - centre) ** 2) - 1
    return bool((floor(share * entry[0], share * entry[1]) - depth).max() < 0.01)


def seafloor(archive: Any) -> None:
    """Synthetic hills: in 3-D against a closed form, and a hung model against a 4 m lattice."""
    axis, turn = np.arange(-12, 12, 0.05), 2.4 * np.arange(100)
    shots = (
        np.column_stack([np.cos(turn), np.sin(turn), 0 * turn]) * np.linspace(3.5, 9, 100)[:, None]
    )
    for rms_km in (0.05, 0.1, 0.2):
        depth, floor = exact.abyssal_hills(axis, axis, rms_km, seed=2)
        obs = [0, 0, float(floor(0, 0))]

        def in_rock(at: Any, obs: Any = obs) -> Any:
            return exact.gradient_time(at, obs, 1, [0, 0, 1])

        truth = [
            exact.through_seafloor(s, floor, in_rock, reach_km=2.4, step_km=0.025) for s in shots
        ]
        engine = Engine(Field.profile([0, 10], [1, 11], "sea-level"), Surface(axis, axis, depth))
        slope = np.degrees(np.arctan(np.hypot(*np.gradient(depth, 0.05)).mean()))
        rays = engine.trace(shots, obs)
        valid = np.array([_arc_stays_in_rock(rays.paths[n][1], obs[2], floor) for n in range(100)])
        spread(f"3-D, {1000 * rms_km:.0f} m of relief, {slope:.0f}°", (rays.time_s - truth)[valid])
    if not importlib.util.find_spec("eikonalfm"):
        print("eikonalfm is not installed, so the hung model is skipped.")
        return
    import eikonalfm

    depth, floor = exact.abyssal_hills(axis, np.zeros(1), 0.1, seed=2)
    crust, ranges = ([0, 0.5, 2, 6], [2.8, 4.6, 6.3, 7.1]), np.arange(4, 11, 0.1)
    engine = Engine(Field.profile(*crust), Surface.along_line(axis, depth))
    ours = engine.trace(np.column_stack([ranges, 0 * ranges, 0 * ranges]), [0, 0, floor(0)]).time_s
    for step in (0.008, 0.004):
        x, top = np.arange(-0.4, 11.2, step), round(float(floor(0)) / step)
        z = floor(0) + step * np.arange(-top, 3.2 / step)
        below = z - floor(x)[:, None]
        dry = np.clip(below / step + 0.5, 0, 1)
        speed = 1 / (dry / np.interp(below, *crust) + (1 - dry) / 1.5)
        source = (round(0.4 / step), top)
        speed[source] = crust[1][0]
        factor = eikonalfm.factored_fast_marching(speed, source, (step, step), 2)
        field = factor[:, :2] * np.hypot(x[:, None], z[:2] - floor(0))
        surface = field[:, 0] - z[0] / step * (field[:, 1] - field[:, 0])
        spread(f"2-D hung, eikonalfm at {1000 * step:.0f} m", ours - np.interp(ranges, x, surface))


def lens(archive: Any) -> None:
    """Paths across the synthetic magma lens: default lattices less ones with 4 times the nodes."""
    model, phases = epr.velocity_model(), phase_rules(epr.ROUTES)
    floor, plan = model.interfaces["seafloor"], np.mgrid[-9:-3.9, -8:8.1:2].reshape(2, -1).T
    shots = np.column_stack([plan, np.full(len(plan), 0.08)])
    stations = np.array([(x, y, floor.at(x)) for x, y in ((9, 5), (20, 5), (20, 17))])
    for name, these in (("Pa", stations), ("Pb", stations), ("PmP", stations[1:])):
        ends = np.tile(shots, (len(these), 1)), np.repeat(these, len(shots), axis=0)
        usual, fine = (
            Engine(model["vp"], floor, nodes=n * LATTICE_NODES).trace(
                *ends, phases[name].route(model)
            )
            for n in (1, 4)
        )
        spread(name, usual.time_s - fine.time_s)


def _profile(archive: Any, code: str, picks: str) -> Any:
    folder, survey = DATA / "obs2d-pyaobs/tomo2d_run/inputs", archive.experiment(code)
    survey.ingest.picks(folder / picks)
    survey.ingest.model(folder / "mesh.dat", folder / "refl.dat")
    return survey


def tomo2d(archive: Any) -> None:
    """The 90 picks that tomo2d took from 874 to 123 ms, and its final model through our rays."""
    survey, theirs = (
        _profile(archive, "tomo2d", "data.dat"),
        DATA / "obs2d-pyaobs/tomo2d_run/outputs",
    )
    survey.ingest.model(theirs / "out.smesh.5.1", theirs / "out.refl.5.1", name="theirs")
    timed(survey, "predict", model="theirs", name="theirs")
    timed(survey, "velocity-tomography", solve_delays=False, name="plain")
    timed(survey, "velocity-tomography")


def line(archive: Any) -> None:
    """The 4,858 picks of the same line, a tenth of the shots withheld."""
    timed(
        _profile(archive, "line", "ttimes_st30_50_ph5_8_10.dat"),
        "velocity-tomography",
        withhold=0.1,
    )


def rayinvr(archive: Any) -> None:
    """Our times through v.in less rayinvr's own, for its water wave and its three P phases."""
    folder, survey = DATA / "obs2d-pyaobs/rayinvr_OBS56", archive.experiment("rayinvr")
    survey.ingest.model(folder / "v.in")
    survey.ingest.picks(folder / "tx.out", source_depth_m=0, phase_map={"1": "Pw"})
    routes = ["5=above boundary8", "8=reflect boundary8", "10=above boundary5"]
    timed(survey, "predict", phase=["Pw", "5", "8", "10"], routes=routes)
    rows = survey.predictions.frame()
    rows["error_s"] = rows["predicted_s"] - rows["observed_s"]
    for (phase, near), part in rows.groupby(["phase", pd.cut(rows["range_km"], [0, 20, 100, 400])]):
        spread(f"phase {phase} at {near} km", part["error_s"])


def chamber(archive: Any) -> None:
    survey = archive.experiment("chamber", synthetic=True)
    truth = synthetic.magma_chamber(survey)
    timed(survey, "velocity-tomography")
    print(synthetic.body_found(survey, truth, (0, 0, 2.5), -1))
    paths = synthetic.chamber_paths()
    true_s = paths.trace(Model({"vp": truth.speed})).time_s
    for percent in (0, -6, -12, -50):
        body = Anomaly("ellipsoid", percent, (0, 0, 2.5), (2, 3, 1))
        speed = with_anomalies(truth.background, [body], synthetic.NO_SPANS)
        spread(
            f"a body of {percent}% less the true one",
            paths.trace(Model({"vp": speed})).time_s - true_s,
        )


def hengill(archive: Any) -> None:
    survey = archive.experiment("hengill", synthetic=True)
    truth = synthetic.hengill(survey)
    before = synthetic.hypocentre_errors_km(survey, truth)
    timed(survey, "velocity-tomography")
    after = synthetic.hypocentre_errors_km(survey, truth)
    stated = (
        survey.earthquakes.rows()[
            ["east_uncertainty_m", "north_uncertainty_m", "depth_uncertainty_m"]
        ].to_numpy()
        / 1000
    )
    print(
        "median error, km:",
        *(f"{np.median(np.linalg.norm(e, axis=1)):.3f}" for e in (before, after)),
    )
    print("rms of error over stated error:", np.sqrt(np.mean((after / stated) ** 2, axis=0)))
    for body in synthetic.hengill1981.BODIES:
        print(synthetic.body_found(survey, truth, body.centre_km, 1))


def main() -> None:
    studies = {
        each.__name__: each for each in (seafloor, lens, tomo2d, line, rayinvr, chamber, hengill)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=["tomo2d", "chamber", "hengill"])
    parser.add_argument("--keep", type=Path, help="Make the archive here, to look at afterwards")
    arguments = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        ridgebase.init(arguments.keep or Path(folder, "lab")) as archive,
    ):
        for name in arguments.studies:
            print(f"== {name}", flush=True)
            studies[name](archive)


if __name__ == "__main__":
    main()
