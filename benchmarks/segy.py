"""SEG-Y header scans and sample reads beside segyio, and peak memory against file size.

python benchmarks/segy.py

Every timing opens and closes the file, which is in the page cache. The files are synthetic.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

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
import re, sys, time, pathlib, ridgebase
def peak_mb():
    status = pathlib.Path("/proc/self/status").read_text()
    return int(re.search(r"VmHWM:\\s*(\\d+)", status)[1]) / 1024
with ridgebase.init(sys.argv[2]) as archive:
    line, start = archive.experiment("line", synthetic=True), time.process_time()
    line.ingest.waveforms(sys.argv[1], source_depth_m=10)
    ingested, indexed_mb = time.process_time(), peak_mb()
    traces = sum(len(gather) for gather in line.waveforms.gathers(max_samples=2**21))
    print(f"{traces:8,} traces: ingest {ingested - start:5.1f} s, {indexed_mb:4.0f} MB;", end=" ")
    print(f"every gather {time.process_time() - ingested:5.1f} s, {peak_mb():4.0f} MB")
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
            cpu, wall = time.process_time(), time.perf_counter()
            run(path)
            times[name].append((time.process_time() - cpu, time.perf_counter() - wall))
    best = {name: np.min(each, axis=0) for name, each in times.items()}
    shown = "; ".join(f"{name} {cpu:.4f} ({wall:.4f})" for name, (cpu, wall) in best.items())
    ratio = best.pop("ours")[0] / min(cpu for cpu, _ in best.values())
    print(f"{label}: {shown}; ours / segyio's best {ratio:.2f}", flush=True)


def main(folder):
    path = folder / "line.segy"
    print(f"{TRACES:,} traces of {SAMPLES:,} samples. CPU seconds (wall seconds).")
    write(path, TRACES, SAMPLES, 5)
    compare("8 header words", path, our_headers, their_headers)
    compare("IEEE samples", path, our_samples, lambda file: file.trace.raw[:])
    write(path, TRACES, SAMPLES, 1)
    compare("IBM samples", path, our_samples, lambda file: file.trace.raw[:])
    if "--no-memory" in sys.argv:
        return
    print("CPU seconds and peak resident memory of a fresh process:")
    for traces, samples in ((10_000, 1_000), (10_000, 8_000), (10_000, 32_000), (100_000, 1_000)):
        write(path, traces, samples, 5)
        print(f"{path.stat().st_size / 1e6:6,.0f} MB,", end="", flush=True)
        archive = folder / f"archive-{traces}-{samples}"
        subprocess.run([sys.executable, "-c", MEMORY, path, archive], check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
