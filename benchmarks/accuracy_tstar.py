"""Bias and coverage of t* on synthetic arrivals, and t* on a real gather.

python benchmarks/accuracy_tstar.py [ew0210_o30.segy]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

import ridgebase

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from helpers.attenuated import arrival, noise, source
from helpers.tstar_trials import measure

TRUE_S = (0.01, 0.02, 0.04, 0.06, 0.08)
TRACES = 500
EW0210 = Path(__file__).resolve().parents[2] / "shared/data/obs-segy-ew0210/ew0210_o30.segy"


def synthetic():
    rng = np.random.default_rng(1)
    print("Bias in ms at t* of", TRUE_S, f"s; {TRACES} traces each")
    for label, peak_to_noise, coda, pulse, iterated in (
        ("peak/noise 300", 300, 0, None, True),
        ("peak/noise 60", 60, 0, None, True),
        ("peak/noise 20", 20, 0, None, True),
        ("scattered coda", 300, 0.1, None, True),
        ("misjudged source", 300, 0, source(86, 0.214), True),
        ("smoothed", 300, 0, None, False),
    ):
        for window_s in (0.6, 0.3):
            biases, covered = [], []
            for tstar_s in TRUE_S:
                clean = arrival(tstar_s, pulse=pulse)
                earth = coda * rng.normal(size=(TRACES, 150)) * np.exp(-np.arange(150) / 60)
                earth[:, 0] = 1
                traces = signal.fftconvolve(earth, clean[None], axes=1)[:, : clean.size]
                traces += np.abs(clean).max() / peak_to_noise * noise(rng, traces.shape)
                fit = measure(traces, window_s, rng, iterated)
                stated = (
                    fit.errors.uncertainty_s() if iterated else fit.errors.misfit_uncertainty_s()
                )
                error = (fit.tstar_s - tstar_s)[fit.converged]
                biases.append(f"{1000 * error.mean():6.2f}")
                covered.extend(np.abs(error) <= stated[fit.converged])
            print(
                f"{label:17} {window_s} s {' '.join(biases)}  within one sd {np.mean(covered):.0%}"
                f"  accepted {len(covered) / TRACES / len(TRUE_S):.0%}"
            )


def ew0210(path):
    with tempfile.TemporaryDirectory() as folder, ridgebase.init(Path(folder) / "lab") as archive:
        gather = archive.experiment("ew0210")
        gather.ingest.waveforms(path, reduction_km_s=7)
        print("relative:", *ridgebase.tstar(gather, name="relative").notes[1:])
        print(*ridgebase.signature(gather).notes)
        print("water-wave source:", *ridgebase.tstar(gather).notes[1:])
        rows = gather.tstar.frame(status="ok")
        bins = pd.cut(rows["range_km"], [5, 10, 15, 20, 25, 30, 50])
        table = (1000 * rows["tstar_s"]).groupby(bins).agg(["size", "median", "std"])
        print(table.assign(fmax_hz=rows["fmax_hz"].groupby(bins).median()).round(1))
        print(*ridgebase.differential_tstar(gather).notes)
        for options in ({"fmin_hz": 6}, {"fmax_hz": 20}, {"window_s": 0.3}, {"time_bandwidth": 2}):
            ridgebase.tstar(gather, name="trial", **options)
            compare(options, rows, gather.tstar.frame("trial", status="ok"))
        for angle_deg in (25, 55):
            ridgebase.signature(gather, max_angle_deg=angle_deg)
            ridgebase.tstar(gather, name="trial")
            compare({"max_angle_deg": angle_deg}, rows, gather.tstar.frame("trial", status="ok"))


def compare(label, rows, trial):
    shift = trial.set_index("source")["tstar_s"] - rows.set_index("source")["tstar_s"]
    print(f"{label}: {len(trial)} accepted, median change {1000 * shift.median():+.1f} ms")


if __name__ == "__main__":
    synthetic()
    if (path := Path(sys.argv[1]) if sys.argv[1:] else EW0210).exists():
        ew0210(path)
