"""A synthetic line of shots over one station, ready for the method synthetics."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2020-01-01", tz="UTC")


def add_line(archive, code, x_km, water_km, shot_m=10.0, **model):
    """Station A is at x = 0, and ``model`` goes to build-model."""
    experiment = archive.experiment(code, synthetic=True)
    station = {"station": ["A"], "x_km": 0.0, "depth_m": 1000 * water_km}
    experiment.ingest.stations(pd.DataFrame(station))
    shots = np.arange(1, len(x_km) + 1)
    times = START + pd.to_timedelta(60_137 * shots, "ms")
    experiment.ingest.shots(
        pd.DataFrame({"shot": shots, "time": times, "x_km": x_km, "depth_m": shot_m})
    )
    if model:
        experiment.run("build-model", **model)
    return experiment


def computed(experiment, channel="H", name="synthetic", station="A"):
    return experiment.waveforms.gather(station, channel, dataset=name)


def measured_tstar_s(experiment, name, **options):
    """t* of the waveforms ``name`` in shot order, NaN where it was rejected."""
    experiment.run("tstar", name=name, waveforms=name, **options)
    rows = experiment.tstar.rows(name, phase=options.get("phase"))
    rows = rows.set_index(rows["source"].astype(int)).sort_index()
    return rows["tstar_s"].where(rows["status"] == "ok").to_numpy(float)


def gradient_tstar_s(range_km, water_km, top_km_s, gradient_per_s, q):
    """Closed form for a surface shot and a seafloor station over one gradient with uniform Q."""
    p = np.linspace(0.999 / top_km_s, 0.02, 20_000)
    cosine = np.sqrt(1 - (p * top_km_s) ** 2)
    x = 2 * cosine / (gradient_per_s * p) + water_km * 1.5 * p / np.sqrt(1 - (1.5 * p) ** 2)
    deep = slice(x.argmin(), None)
    return np.interp(range_km, x[deep], 2 * np.arctanh(cosine[deep]) / gradient_per_s) / q
