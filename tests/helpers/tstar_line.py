"""A synthetic line of explosive shots over one receiver, written with segyio."""

import numpy as np
import pandas as pd
import segyio

from helpers import attenuated

WATER_M = 3080.0
START = pd.Timestamp("2020-01-01", tz="UTC")


def write_segy(path, traces, shots, start_s, interval_s=0.004):
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = 5, len(traces), range(traces.shape[1])
    with segyio.create(path, spec) as file:
        file.bin.update(hdt=round(interval_s * 1e6))
        for row, (shot, delay_s) in enumerate(zip(shots, start_s, strict=True)):
            file.header[row] = {
                segyio.su.fldr: int(shot),
                segyio.su.delrt: round(1000 * delay_s),
                segyio.su.ns: traces.shape[1],
                segyio.su.dt: round(interval_s * 1e6),
            }
        file.trace = traces.astype(np.float32)
    return path


def add_line(
    experiment, folder, traces, x_km, arrival_s, phase="Pg", onset_s=1.5, interval_s=0.004
):
    """Ingest station A, shots 1, 2... at ``x_km``, and their traces; return picks to ingest."""
    shots = np.arange(1, len(traces) + 1)
    times = START + pd.to_timedelta(shots, "min")
    arrival_s = np.round(np.zeros(len(traces)) + arrival_s, 3)
    experiment.ingest.stations(pd.DataFrame({"station": ["A"], "x_km": 0.0, "depth_m": WATER_M}))
    experiment.ingest.shots(
        pd.DataFrame({"shot": shots, "time": times, "x_km": x_km, "depth_m": attenuated.DEPTH_M})
    )
    path = write_segy(folder / "a.sgy", traces, shots, arrival_s - onset_s, interval_s)
    experiment.ingest.waveforms(path, station="A")
    return pd.DataFrame(
        {
            "source": shots,
            "station": "A",
            "phase": phase,
            "travel_time_s": arrival_s,
            "uncertainty_s": 0.01,
        }
    )


def by_shot(frame):
    return frame.set_index(frame["source"].astype(int)).sort_index()
