"""How well an undeclared reduction is measured, on parts of a real gather and on synthetic ones.

python benchmarks/accuracy_reduction.py
"""

import sys
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np

from ridgebase.formats import segy
from ridgebase.formats.contract import ReadOptions
from ridgebase.formats.samples import read_rows
from ridgebase.physics.gather import Gather
from ridgebase.physics.reduction import measure_reduction

ROOT = Path(__file__).resolve().parents[1]
EW0210 = ROOT.parent / "shared" / "data" / "obs-segy-ew0210" / "ew0210_o30.segy"


def verdict(found, true_km_s):
    offered = found.customary_km_s if found and found.is_reduced else (np.inf,)
    if len(offered) > 1:
        return "refused"
    return "right" if offered == (true_km_s,) else "not found" if offered == (np.inf,) else "wrong"


def real():
    traces = segy.read(EW0210, "waveforms", ReadOptions()).tables["waveforms"]
    values = read_rows(EW0210, traces["byte_offset"].to_numpy(), 750, traces["encoding"][0])
    whole = Gather.of(values, traces["interval_s"][0], 0, traces["offset_km"])
    parts = [whole.take(np.arange(i, len(whole), n)) for n in range(1, 5) for i in range(n)]
    parts = [part.take(part.offset_km * side >= 0) for part in parts for side in (0, 1, -1)]
    found = [measure_reduction(part) for part in parts]
    print(f"EW0210: {1 / found[0].slowness_s_km:.2f} km/s from the whole gather;", end=" ")
    print(f"of its thinned or one-sided parts, {dict(Counter(verdict(x, 7) for x in found))}")


def synthetic():
    sys.path.insert(0, str(ROOT / "tests"))
    from helpers.waveform_files import water_wave_gather

    offset_km = np.arange(-20, 20, 0.2)
    for water_km_s in (1.46, 1.48, 1.50, 1.52):
        unreduced, blind, profiled = Counter(), Counter(), Counter()
        for true_km_s, depth_km in product((np.inf, 4, 6, 7, 8), (1, 2.5, 4.5)):
            data = water_wave_gather(offset_km, depth_km, true_km_s, water_km_s)
            gather = Gather.of(data, 0.008, 0, offset_km)
            if true_km_s == np.inf:
                unreduced[verdict(measure_reduction(gather), true_km_s)] += 1
                continue
            blind[verdict(measure_reduction(gather), true_km_s)] += 1
            known = (water_km_s - 0.008, water_km_s + 0.008)
            profiled[verdict(measure_reduction(gather, known), true_km_s)] += 1
        print(f"synthetic, water at {water_km_s:.2f} km/s: unreduced {dict(unreduced)};", end=" ")
        print(f"reduced, no profile {dict(blind)}; with a profile {dict(profiled)}")


if __name__ == "__main__":
    if EW0210.exists():
        real()
    synthetic()
