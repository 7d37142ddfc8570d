"""The picker's accuracy and speed on synthetic gathers, beside ObsPy's single-trace AIC picker.

The peer is told where to look: it gets half a second around the true onset.
"""

import sys
import time
from pathlib import Path

import numpy as np
from figures import beside, within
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
HARDER = {"jitter_s", "snr"}
"""Cases with these lie beyond the target, which is for true shot times and a ratio of 5."""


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


def main():
    ours(section(0, traces=5))
    seconds, missed, traces = {ours: 0.0, aic: 0.0}, {}, 0
    for name, case in CASES.items():
        gathers, line = [section(seed, **case) for seed in range(100, 110)], f"{name:32}"
        traces += sum(len(each.first_s) for each in gathers)
        for picker in (ours, aic):
            started = time.process_time()
            close = np.concatenate(
                [abs(picker(g) - g.first_s) <= 2 * g.interval_s for g in gathers]
            )
            seconds[picker] += time.process_time() - started
            missed[name, picker] = 100 * (1 - close.mean())
            line += f" {picker.__name__}: {close.mean():6.1%}"
        print(line, "within two samples")
    worst = max(missed[name, ours] for name, case in CASES.items() if not HARDER & set(case))
    within("Picks over two samples out at S/N 5, worst case", worst, 5, "%")
    beside(f"Picking {traces:,} whole traces", seconds[ours], "AIC, 0.5 s of each", seconds[aic])


if __name__ == "__main__":
    main()
