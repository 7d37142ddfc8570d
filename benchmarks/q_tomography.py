"""Q tomography through the command line: time, memory and error; and its solver beside SciPy's.

python benchmarks/q_tomography.py [small|large|solver]

All data are synthetic. `small` is the East Pacific Rise survey with exact resolution. `large` is
200,000 t* on 200,000 nodes, with ray tracing, the sweep and estimated resolution. With no
argument, all three are run.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import figures
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import lsqr

import ridgebase
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.inversion import NormalEquations, Problem
from ridgebase.physics.model import Field, Grid
from ridgebase.physics.node_layout import depth_nodes
from ridgebase.physics.paths import node_weights
from ridgebase.physics.regularisation import roughness
from ridgebase.physics.surface import Surface
from ridgebase.physics.traveltime import Engine
from ridgebase.studies import epr1988_survey as epr

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from helpers.surveys_of_q import ingested

FRAME, SEAFLOOR = LocalFrame(10.0, -104.0), Surface.flat(2.5)
SPEED = Field.profile([0, 0.5, 1.5, 6, 7], [3, 5, 6.2, 7.2, 8])
NOISE_S = 0.002


def true_inverse_q(x, y, z):
    return (np.exp(-z / 0.8) / 30 + 1 / 300) * np.exp(0.5 * np.sin(x / 1.5) * np.sin(y / 1.5))


def array_of(stations, lines):
    """Receivers at random in a 30 km square, and lines of 160 shots across it."""
    plan = np.random.default_rng(0).uniform(-13, 13, (stations, 2))
    x, y = np.meshgrid(np.linspace(-15, 15, 160), np.linspace(-15, 15, lines))
    shots = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, 0.01)])
    return np.column_stack([plan, np.full(stations, 2.5)]), shots


def cube(across, down):
    return Grid(np.linspace(-15, 15, across), np.linspace(-15, 15, across), depth_nodes(6, down))


def weights_to(receiver, shots, grid):
    return node_weights(grid, Engine(SPEED, SEAFLOOR).trace(shots, receiver).paths, SEAFLOOR, SPEED)


def timed(folder, label, limit_s, *flags):
    call = [sys.executable, "-m", "ridgebase", "-a", folder / "lab", "run", "q-tomography"]
    start = time.perf_counter()
    child = subprocess.Popen([*call, "-e", "x", "--water-speed-m-s", "1500", *flags])
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{label} failed")
    figures.within(f"Q tomography, {label}", time.perf_counter() - start, limit_s, "s")
    print(
        f"{usage.ru_utime + usage.ru_stime:.1f} s CPU, {usage.ru_maxrss / 1e6:.2f} GB", flush=True
    )
    return usage.ru_maxrss / 1e6


def small(folder):
    with ridgebase.init(folder / "lab") as archive:
        ingested(archive, "x", epr.epr1988_survey(), folder)
    for dimensions in "23":
        flags = "--routes", ",".join(epr.ROUTES), "--dimensions", dimensions
        timed(folder, f"3,500 t* in {dimensions}-D", 20, *flags)


def large(folder):
    stations, shots = array_of(50, 25)
    truth = cube(83, 31)
    loss = true_inverse_q(*truth.nodes().T)
    tstar_s = np.concatenate([weights_to(each, shots, truth) @ loss for each in stations])
    tstar_s += np.random.default_rng(1).normal(0, NOISE_S, tstar_s.size)
    station, source = np.divmod(np.arange(tstar_s.size), len(shots))
    with ridgebase.init(folder / "lab") as archive:
        survey = archive.experiment("x", synthetic=True)
        for kind, points in (("station", stations), ("shot", shots)):
            latitude, longitude = FRAME.to_geographic(*points[:, :2].T)
            table = pd.DataFrame({"latitude": latitude, "longitude": longitude})
            table = table.assign(**{kind: table.index}, depth_m=1000 * points[:, 2])
            if kind == "shot":
                table["time"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(
                    60.1 * table.index, "s"
                )
            survey.ingest(f"{kind}s", table)
        profile = {"depth_bsf_km": SPEED.grid.z_km, "vp_km_s": SPEED.values.ravel()}
        survey.ingest.model(pd.DataFrame(profile))
        rows = pd.DataFrame({"source": source, "station": station, "tstar_s": tstar_s})
        survey.ingest.tstar(rows.assign(phase="Pg", uncertainty_s=NOISE_S))
    peak_gb = timed(folder, "200,000 t* in 3-D", 180, "--dimensions", "3")
    figures.within("Q tomography, 200,000 t*, peak memory", peak_gb, 4, "GB")
    with ridgebase.open(folder / "lab") as archive:
        q = archive.experiment("x").models.read()["qp"]
    x, y, z = q.grid.nodes().T
    true = true_inverse_q(*FRAME.to_local(*q.grid.frame.to_geographic(x, y)), z)
    error, seen = np.log(q.values.ravel() * true), q.sampled().ravel()
    within = np.abs(error) < 2 * (q.uncertainty / q.values).ravel()
    print(
        f"{q.grid.size:,} nodes. Where sampled, the median error of Q is "
        f"{100 * np.median(np.abs(error[seen])):.0f}% and {100 * within[seen].mean():.0f}% "
        "lie within two stated errors"
    )


def solver(_):
    """One linear step to 5% of the converged model, against LSQR with scaled columns."""
    (stations, shots), grid = array_of(20, 10), cube(45, 15)
    kernel = sparse.vstack([weights_to(each, shots, grid) for each in stations], format="csr")
    x, y, z = grid.nodes().T
    prior, axes = true_inverse_q(0, 0, z), [grid.x_km, grid.y_km, grid.z_km]
    data = kernel @ (true_inverse_q(x, y, z) - prior)
    errors, rough = np.full(len(data), NOISE_S), roughness(axes, [3, 3, 1])
    problem = Problem(kernel, data, errors, rough, 0.01, None, axes, prior)
    exact = NormalEquations(problem).solve(1.0, tolerance=1e-7).model
    parts = [kernel * (prior / NOISE_S), rough, 0.01 * sparse.eye_array(grid.size)]
    stacked = sparse.vstack(parts, format="csr")
    scale = stacked.power(2).sum(axis=0) ** -0.5
    stacked, right = (stacked * scale).tocsr(), np.zeros(stacked.shape[0])
    right[: len(data)] = data / NOISE_S
    solvers = {
        "Ridgebase": lambda n: (
            NormalEquations(problem).solve(1, tolerance=0, max_iterations=n).model
        ),
        "SciPy LSQR": lambda n: scale * lsqr(stacked, right, atol=0, btol=0, iter_lim=n)[0],
    }
    cpu_s = {}
    for name, solve in solvers.items():
        for steps in np.geomspace(5, 2560, 19).astype(int):
            start = time.process_time()
            if np.linalg.norm(solve(steps) - exact) < 0.05 * np.linalg.norm(exact):
                break
        cpu_s[name] = time.process_time() - start
        print(f"{name}: {steps} steps", flush=True)
    figures.beside(
        "One inversion step, 30,375 nodes", cpu_s["Ridgebase"], "LSQR", cpu_s["SciPy LSQR"]
    )


if __name__ == "__main__":
    for case in sys.argv[1:] or ["small", "solver", "large"]:
        with tempfile.TemporaryDirectory() as name:
            {"small": small, "large": large, "solver": solver}[case](Path(name))
