"""Finite differences beside Devito, and reflectivity beside pygrt-kit.

RIDGEBASE_PEER_SYNTHETICS names the bin folder of an environment with peers/synthetics.txt
installed, as `make bench` arranges. Give `grid` or `layers` to run one half.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import figures
import numpy as np
from scipy import fft

from ridgebase.physics import staggered_grid as grids
from ridgebase.physics.elastic_rock import Column, Rock
from ridgebase.physics.reflectivity import Reflectivity
from ridgebase.physics.seismograms import WATER_DENSITY_G_CM3, Band, Spread
from ridgebase.physics.staggered_kernel import PAD, SXX

GRID = {"columns": 1500, "rows": 496, "steps": 200, "repeats": 3}
WATER_KM, SOURCE_KM, SAMPLES = 3.0, 0.05, 1024
LAYERS = np.array(
    [  # thickness km, Vp, Vs, density, Qp, Qs
        [0.2, 3.0, 1.5, 2.2, 40, 20],
        [0.3, 4.2, 2.2, 2.4, 50, 25],
        [0.5, 5.2, 2.8, 2.6, 80, 40],
        [1.0, 6.1, 3.3, 2.8, 200, 100],
        [2.0, 6.8, 3.7, 2.9, 500, 250],
        [2.0, 7.1, 3.9, 3.0, 500, 250],
        [0.0, 8.0, 4.5, 3.3, 1000, 500],
    ]
)


def peer(name: str, job: dict) -> dict | None:
    if not (folder := os.environ.get("RIDGEBASE_PEER_SYNTHETICS")):
        return None
    script = Path(__file__).with_name("synthetics_peers.py")
    command = [Path(folder, "python"), script, name, json.dumps(job)]
    huge_pages = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}  # NumPy asks for them for our arrays
    done = subprocess.run(
        command, stdout=subprocess.PIPE, text=True, check=True, env=os.environ | huge_pages
    )
    return json.loads(done.stdout.splitlines()[-1])


def grid_seconds(threads: int, lossy: bool) -> float:
    """Wall time of the whole step, absorbing edges included, on every column."""
    values = [0.45, 0.45, 0.45, 0.15, 0.15, 0.009, 0.003, 0.003][: 8 if lossy else 5]
    medium = grids.aligned(GRID["columns"], len(values), GRID["rows"])
    medium[:] = np.array(values)[:, None]
    state = grids.at_rest(medium, 4, 1e-3, Band(2, 20))
    state.fields[GRID["columns"] // 2, SXX, PAD + GRID["rows"] // 2] = 1
    with ThreadPoolExecutor(threads) as pool:
        grids.take_block(state, 0, pool, threads)
        start = time.perf_counter()
        for step in range(0, GRID["steps"], grids.BLOCK):
            grids.take_block(state, step, pool, threads)
    return time.perf_counter() - start


def grid() -> None:
    millions = GRID["columns"] * GRID["rows"] * GRID["steps"] / 1e6
    theirs = peer("devito", GRID)
    for threads in (1, 2):
        elastic, lossy = (
            min(grid_seconds(threads, q) for _ in range(GRID["repeats"])) for q in (False, True)
        )
        job = f"Elastic grid, {millions:.0f} million updates, {threads} thread{'s' * (threads > 1)}"
        if theirs:
            figures.beside(job, elastic, "Devito", theirs[str(threads)], most=1)
        else:
            figures.missing(job, "Devito")
        print(
            f"  {millions / elastic:.0f} million cells a second, and {millions / lossy:.0f} with Q"
        )


def layers() -> None:
    """pygrt-kit's speeds hold at Nyquist. Its wavenumbers are cut to those that matter here."""
    band, range_km = Band(2, 25, reference_hz=31.25), np.linspace(0.5, 25, 50)
    depth_km = np.r_[0, np.repeat(np.cumsum(LAYERS[:-1, 0]), 2)]
    table = np.repeat(LAYERS[:, 1:], 2, axis=0)[:-1].T
    column = Column(depth_km, Rock(*table[:3], *(1 / table[3:])), WATER_KM)
    zeros, parts = np.zeros_like(range_km), ("vertical", "radial")
    spread = Spread(range_km, zeros + SOURCE_KM, WATER_KM + 0.001, zeros, SAMPLES, band, parts)
    plan = Reflectivity.plan(column, spread)
    plan.spectra(plan.frequency_hz[:1])
    cpu = time.process_time()
    ours = plan.run()
    cpu, job = time.process_time() - cpu, f"Reflectivity, 50 ranges of {SAMPLES:,} samples (CPU)"
    options = {"depsrc": SOURCE_KM, "deprcv": spread.receiver_depth_km, "dists": list(range_km)}
    options |= {"nt": SAMPLES, "dt": band.interval_s, "zeta": 2.0, "keepAllFreq": True}
    options |= {"ampk": 1.05, "k0": 5.0}
    with tempfile.TemporaryDirectory() as folder:
        water = [WATER_KM, 1.5, 0, WATER_DENSITY_G_CM3, 1e9, 1e9]
        np.savetxt(Path(folder, "model"), [water, *LAYERS], "%.4f")
        if not (cost := peer("pygrt", {"folder": folder, "options": options})):
            figures.missing(job, "pygrt-kit")
            return
        moved = np.load(Path(folder, "traces.npy"))
    theirs = as_velocity(moved, band, np.pi * options["zeta"] / (SAMPLES * band.interval_s))
    ours, theirs = (each[..., : int(0.8 * SAMPLES)] for each in (ours, theirs))
    ratio = np.linalg.norm(ours, axis=-1) / np.linalg.norm(theirs, axis=-1)
    match = np.sum(ours * theirs, axis=-1) * ratio / np.sum(ours**2, axis=-1)
    figures.beside(job, cpu, "pygrt-kit", cost["cpu_s"], most=1 / 3)
    print(
        f"  Least correlation {match.min():.4f}; amplitudes {ratio.min():.3f} to {ratio.max():.3f}"
    )
    if match.min() < 0.99 or np.abs(ratio - 1).max() > 0.05:
        sys.exit("The traces do not agree with pygrt-kit's, so the times cannot be compared.")


def as_velocity(moved: np.ndarray, band: Band, damping: float) -> np.ndarray:
    """Displacement for an impulse of moment, as velocity for an impulse of pressure 1 m away."""
    fading = np.exp(-damping * band.interval_s * np.arange(SAMPLES))
    frequency = fft.rfftfreq(SAMPLES, band.interval_s) - 1j * damping / (2 * np.pi)
    scale = 1e-9 * 4 * np.pi * 1.5**2 / (2j * np.pi * frequency)
    return fft.irfft(fft.rfft(moved * fading) * scale * band.spectrum(frequency)) / fading


if __name__ == "__main__":
    for half in sys.argv[1:] or ("grid", "layers"):
        {"grid": grid, "layers": layers}[half]()
