"""Synthetic traces from SEG-Y to stored t* through the command line: time, memory and error.

python benchmarks/tstar.py [traces]

Run benchmarks/spectra.py for the peers. Ten receivers record 3 s at 250 Hz from every shot.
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

import ridgebase

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from helpers.attenuated import arrival, noise
from helpers.tstar_line import START, write_segy

STATIONS = 10
TRUE_S = np.linspace(0.01, 0.05, 41)


def write_cruise(folder, count):
    rng, shots = np.random.default_rng(0), np.arange(1, count // STATIONS + 1)
    clean = np.array([each / np.abs(each).max() for each in map(arrival, TRUE_S)])
    x_km, codes = np.linspace(15, 60, shots.size), [f"S{i}" for i in range(STATIONS)]
    stations = pd.DataFrame({"station": codes, "x_km": -np.arange(STATIONS), "depth_m": 3000})
    stations.to_csv(folder / "stations.csv", index=False)
    log = {"shot": shots, "time": START + pd.to_timedelta(60.25 * shots, "s"), "x_km": x_km}
    depth_m = 80 + rng.normal(0, 0.01, shots.size)
    pd.DataFrame(log).assign(depth_m=depth_m).to_csv(folder / "shots.csv", index=False)
    picks = []
    for code, x in zip(codes, stations["x_km"], strict=True):
        time_s = np.round(2 + (x_km - x) / 6, 3)
        traces = clean[shots % TRUE_S.size] + noise(rng, (shots.size, 750)) / 100
        write_segy(folder / f"{code}.sgy", traces, shots, time_s - 1.5)
        picks.append(pd.DataFrame({"source": shots, "station": code, "travel_time_s": time_s}))
    pd.concat(picks).assign(phase="Pg", uncertainty_s=0.01).to_csv(
        folder / "picks.csv", index=False
    )
    return codes


def timed(folder, label, *commands):
    """Wall seconds and peak megabytes."""
    start, cpu_s, peak_mb = time.perf_counter(), 0.0, 0.0
    for command in commands:
        call = [sys.executable, "-m", "ridgebase", "-a", "lab", *command.split(), "-e", "line"]
        child = subprocess.Popen(call, cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"{command} failed")
        cpu_s += usage.ru_utime + usage.ru_stime
        peak_mb = max(peak_mb, usage.ru_maxrss / 1024)
    wall_s = time.perf_counter() - start
    print(f"{label:32} {wall_s:6.1f} s wall {cpu_s:6.1f} s CPU {peak_mb:6.0f} MB", flush=True)
    return wall_s, peak_mb


def report_errors(folder):
    with ridgebase.open(folder / "lab") as archive:
        for dataset, station in (("main", None), ("automatic", "S0")):
            rows = archive.experiment("line").tstar.rows(dataset, status="ok", station=station)
            error_ms = 1000 * (rows["tstar_s"] - TRUE_S[rows["source"].astype(int) % TRUE_S.size])
            print(f"{dataset}: {len(rows):,} accepted,", end=" ")
            print(f"error {error_ms.mean():.2f} ± {error_ms.std():.2f} ms")


def main():
    count = int(sys.argv[1]) if sys.argv[1:] else 100_000
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = " ".join(f"{code}.sgy" for code in write_cruise(folder, count))
        ridgebase.init(folder / "lab").close()
        steps = [
            timed(
                folder,
                "geometry, picks and corrections",
                *(f"ingest {kind} {kind}.csv" for kind in ("stations", "shots", "picks")),
                "run response --instrument whoi-dobh",
                "run signature --origin explosive --bubble-period-s 0.2 --bubble-ratio 1.5",
            ),
            timed(folder, "ingest SEG-Y", f"ingest waveforms {files}"),
            timed(folder, "t* from picks", "run tstar"),
        ]
        automatic = "run tstar --arrivals automatic --station S0 --name automatic"
        timed(folder, "a tenth, picked automatically", automatic)
        report_errors(folder)
    wall_s, peak_mb = zip(*steps, strict=True)
    job = f"{count:,} traces from SEG-Y to stored t*"
    figures.within(job, sum(wall_s), 120, "s")
    figures.within(f"{job}, memory", max(peak_mb) / 1024, 2, "GB")


if __name__ == "__main__":
    main()
