"""The picker's accuracy and speed on synthetic gathers, beside ObsPy's single-trace AIC picker.

The peer is told where to look: it gets half a second around the true onset.
"""

import sys
import time
from pathlib import Path

import numpy as np
from obspy.signal.trigger import aic_simple

from ridgebase.physics.picking import pick_first_arrivals

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from helpers.gathers import section

CASES = {
    "white noise": {},
    "white noise, emergent, 250 Hz": {"shape": "emergent", "interval_s": 0.004},
    "noise in band": {"coloured": True},
    "noise in band, 250 Hz": {"coloured": True, "interval_s": 0.004},
    "shots 2 km apart": {"spacing_km": 2.0, "traces": 25},
    "shot times off by 10 ms": {"jitter_s": 0.01},
    "shot times off by 30 ms": {"jitter_s": 0.03},
    "signal-to-noise 2.5": {"snr": 2.5},
}


def ours(gather):
    arrays = gather.samples, gather.start_s, gather.interval_s, gather.offset_km
    return pick_first_arrivals(*arrays).time_s


def aic(gather):
    half, step = round(0.25 / gather.interval_s), gather.interval_s
    first = np.rint((gather.first_s - gather.start_s) / step).astype(int) - half
    curves = (
        aic_simple(row[at : at + 2 * half]) for row, at in zip(gather.samples, first, strict=True)
    )
    return gather.start_s + step * (first + [5 + curve[5:-5].argmin() for curve in curves])


if __name__ == "__main__":
    ours(section(0, traces=5))
    for name, case in CASES.items():
        gathers, line = [section(seed, **case) for seed in range(100, 110)], f"{name:32}"
        for picker in (ours, aic):
            cpu, wall = time.process_time(), time.perf_counter()
            close = np.concatenate(
                [abs(picker(g) - g.first_s) <= 2 * g.interval_s for g in gathers]
            )
            cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
            line += (
                f" {picker.__name__}: {close.mean():6.1%} within two samples, "
                f"{1e3 * cpu / close.size:.2f} ms CPU ({1e3 * wall / close.size:.2f} wall) a trace;"
            )
        print(line)
