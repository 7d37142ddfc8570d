"""SEG-Y header scans and sample reads beside segyio, and peak memory against file size.

python benchmarks/segy.py

Every timing opens and closes the file, which is in the page cache. The files are synthetic.
Times are CPU time, and segyio's is the better of its mapped and unmapped modes.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import figures
import numpy as np
import segyio

from ridgebase.formats.samples import read_rows
from ridgebase.formats.segy_headers import TRACE
from ridgebase.formats.segy_layout import read_words, segy_layout

TRACES, SAMPLES, SHOTS = 50_000, 2_000, 1_000
WORDS = (
    "field_record",
    "offset",
    "source_x",
    "source_y",
    "receiver_x",
    "receiver_y",
    "delay",
    "day",
)

MEMORY = """
import re, sys, pathlib, ridgebase
with ridgebase.init(sys.argv[2]) as archive:
    line = archive.experiment("line", synthetic=True)
    line.ingest.waveforms(sys.argv[1], source_depth_m=10)
    for request in line.waveforms.requests(max_samples=2**21):
        request.load()
print(int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]) / 1024)
"""


def write(path, traces, samples, code):
    """Receiver gathers of 1,000 shots along a line, repeating 20 traces of noise."""
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = code, 20, 4.0 * np.arange(samples)
    with segyio.create(str(path), spec) as file:
        file.trace = np.random.default_rng(0).standard_normal((20, samples), dtype=np.float32)
    data = path.read_bytes()
    block = np.frombuffer(data[3600:], np.uint8).reshape(20, -1).copy()
    with path.open("wb") as file:
        file.write(data[:3600])
        for first in range(0, traces, 20):
            station, shot = divmod(first + np.arange(20), SHOTS)
            values = {
                "field_record": shot + 1,
                "source_x": 10 * shot + 1,
                "receiver_x": 100 * station + 1,
            }
            for name, value in (values | {"sample_count": samples, "interval": 4000}).items():
                column = np.broadcast_to(value, 20).astype(">" + TRACE[name].kind)
                block[:, TRACE[name].span] = column[:, None].view(np.uint8)
            file.write(block.tobytes())


def our_headers(path):
    return list(read_words(segy_layout(path), {name: TRACE[name] for name in WORDS}).values())


def our_samples(path):
    layout = segy_layout(path)
    return read_rows(path, layout.sample_offsets, SAMPLES, layout.encoding, np.float32)


def with_segyio(job, mapped):
    def run(path):
        with segyio.open(path, ignore_geometry=True) as file:
            if mapped:
                file.mmap()
            return job(file)

    return run


def their_headers(file):
    return [file.attributes(TRACE[name].byte)[:] for name in WORDS]


def compare(label, path, ours, theirs):
    """The best of five, taken in turn."""
    runs = {"ours": ours, "segyio mapped": with_segyio(theirs, True)}
    runs["segyio unmapped"] = with_segyio(theirs, False)
    assert np.array_equal(ours(path), runs["segyio mapped"](path))
    times = {name: [] for name in runs}
    for _ in range(5):
        for name, run in runs.items():
            start = time.process_time()
            run(path)
            times[name].append(time.process_time() - start)
    best = {name: min(each) for name, each in times.items()}
    figures.beside(label, best.pop("ours"), "segyio", min(best.values()), most=1)


def peak_mb(folder, samples):
    """Of a fresh process that ingests 10,000 traces and loads them all, 16 MB at a time."""
    write(path := folder / "line.segy", 10_000, samples, 5)
    call = [sys.executable, "-c", MEMORY, path, folder / f"archive-{samples}"]
    peak = float(subprocess.run(call, check=True, stdout=subprocess.PIPE).stdout)
    print(f"A file of {path.stat().st_size / 1e6:,.0f} MB takes {peak:.0f} MB", flush=True)
    return peak


def main(folder):
    path = folder / "line.segy"
    write(path, TRACES, SAMPLES, 5)
    compare(f"Scan 8 header words of {TRACES:,} SEG-Y traces", path, our_headers, their_headers)
    compare("Read 400 MB of IEEE samples", path, our_samples, lambda file: file.trace.raw[:])
    write(path, TRACES, SAMPLES, 1)
    compare("Read 400 MB of IBM samples", path, our_samples, lambda file: file.trace.raw[:])
    small, large = peak_mb(folder, 1_000), peak_mb(folder, 32_000)
    figures.within("Memory for 1.3 GB of SEG-Y over that for 42 MB", large / small, 1.5, "times")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
