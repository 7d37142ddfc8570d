"""Synthetic waveform files, written by segyio, ObsPy and by hand rather than by Ridgebase."""

import struct
from pathlib import Path

import numpy as np
import obspy
import segyio

OBSPY_IO = Path(obspy.__file__).parent / "io"


def obspy_sample(module, name):
    return OBSPY_IO / module / "tests" / "data" / name


def write_segy(path, data, headers=None, *, code=5, endian="big", interval_us=4000, **options):
    """``headers`` maps a first byte to one value, or to one per trace."""
    data = np.asarray(data)
    spec = segyio.spec()
    spec.format, spec.endian, spec.tracecount = code, endian, len(data)
    spec.samples = np.arange(data.shape[1]) * interval_us / 1000
    spec.ext_headers = options.get("ext_headers", 0)
    words = {9: 1 + np.arange(len(data)), 115: data.shape[1], 117: interval_us, **(headers or {})}
    words = {byte: np.broadcast_to(value, len(data)) for byte, value in words.items()}
    with segyio.create(str(path), spec) as file:
        file.text[0] = options.get("text", "C 1 SYNTHETIC").ljust(3200)
        file.bin.update({3217: interval_us, **options.get("binary", {})})
        for i, trace in enumerate(data):
            file.header[i] = {byte: round(float(value[i])) for byte, value in words.items()}
            file.trace[i] = trace.astype(file.dtype)
    return Path(path)


def block(size, words, first_byte=1, order=">"):
    """Zeros, with ``{byte: (struct code, value)}`` packed in."""
    data = bytearray(size)
    for byte, (code, value) in words.items():
        struct.pack_into(order + code, data, byte - first_byte, value)
    return bytes(data)


def patch(path, byte, code, value):
    data = bytearray(path.read_bytes())
    struct.pack_into(code, data, byte - 1, value)
    path.write_bytes(data)


def write_miniseed(path, pieces, *, station="OBS1", channel="HDH", rate=100.0, **options):
    """``pieces`` is a list of (start time, samples)."""
    codes = {"network": "XX", "station": station, "channel": channel, "sampling_rate": rate}
    codes["location"] = options.pop("location", "")
    traces = [
        obspy.Trace(np.ascontiguousarray(data), {**codes, "starttime": obspy.UTCDateTime(start)})
        for start, data in pieces
    ]
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    obspy.Stream(traces).write(str(path), format="MSEED", reclen=512, **options)
    return Path(path)


def water_wave_gather(offset_km, depth_km, reduction_km_s=np.inf, water_km_s=1.5, seed=0):
    """Synthetic direct wave, multiple and refraction in noise: 1,500 samples at 8 ms."""
    x = np.abs(offset_km)[:, None]
    time_s = 0.008 * np.arange(1500) + x / reduction_km_s
    arrivals = [
        (1.0, np.hypot(x, depth_km) / water_km_s),
        (-0.7, np.hypot(x, 3 * depth_km) / water_km_s),
        (0.3 * (x > depth_km), x / 4.5 + depth_km * 0.63 + 0.2),
    ]
    data = 0.03 * np.random.default_rng(seed).standard_normal(time_s.shape)
    for size, onset_s in arrivals:
        lag = np.maximum(time_s - onset_s, 0)
        data += size * np.sin(2 * np.pi * 12 * lag) * np.exp(-lag / 0.08)
    return data
