"""Indexing 2,000 miniSEED files beside obsplus.

pip install obsplus
python benchmarks/miniseed.py

Ours is a whole ingest: every record's time is checked, every file hashed, and the run committed.
obsplus reads every record's header and hashes nothing. The files are synthetic, and in the page
cache. Files of 64 kB or more are hashed on all cores, so wall time is given beside CPU time.
"""

import tempfile
import time
import warnings
from pathlib import Path

import figures
import numpy as np
import obspy

import ridgebase

try:
    import obsplus
except ImportError:
    obsplus = None

STATIONS, PIECES = 20, 100


def write(folder, samples):
    rng = np.random.default_rng(0)
    for station in range(STATIONS):
        (folder / f"S{station}").mkdir(parents=True)
        for piece in range(PIECES):
            start = obspy.UTCDateTime(2020, 1, 1) + piece * samples / 100
            stats = {"network": "XX", "station": f"S{station}", "channel": "HHZ", "delta": 0.01}
            data = rng.integers(-500, 500, samples, dtype=np.int32)
            trace = obspy.Trace(data, stats | {"starttime": start})
            trace.write(str(folder / f"S{station}" / f"{piece}.mseed"), format="MSEED")


def timed(job):
    cpu, wall = time.process_time(), time.perf_counter()
    job()
    return time.process_time() - cpu, time.perf_counter() - wall


def one_round(data, scratch):
    scratch.mkdir()
    bank = obsplus.WaveBank(data, index_path=scratch / "index.h5")
    with ridgebase.init(scratch / "archive") as archive:
        cruise = archive.experiment("cruise", synthetic=True)
        times = {
            "ours": timed(lambda: cruise.ingest.waveforms(data)),
            "obsplus": timed(lambda: bank.update_index(bar=False)),
        }
        assert len(cruise.waveforms.rows()) == len(bank.read_index()) == STATIONS * PIECES
    return times


def main(folder):
    for samples in (6_000, 60_000):
        data = folder / str(samples)
        write(data, samples)
        rounds = [one_round(data, folder / f"{samples}-{i}") for i in range(5)]
        ours, theirs = (np.min([each[name] for each in rounds], axis=0) for name in rounds[0])
        size_kb = next(data.glob("*/*")).stat().st_size / 1000
        job = f"Index {STATIONS * PIECES:,} miniSEED files of {size_kb:.0f} kB"
        figures.beside(f"{job}, wall", ours[1], "obsplus", theirs[1], most=1)
        figures.beside(f"{job}, CPU", ours[0], "obsplus", theirs[0])


if __name__ == "__main__":
    if obsplus is None:
        figures.missing("Index 2,000 miniSEED files", "obsplus")
    else:
        warnings.filterwarnings("ignore", module="obsplus")
        with tempfile.TemporaryDirectory() as temporary:
            main(Path(temporary))
