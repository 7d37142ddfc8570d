"""How well an undeclared reduction is measured, on parts of a real gather and on synthetic ones.

python benchmarks/accuracy_reduction.py
"""

import sys
from pathlib import Path

import numpy as np

from ridgebase.formats import segy
from ridgebase.formats.contract import ReadOptions
from ridgebase.formats.samples import read_rows
from ridgebase.physics.gather import Gather
from ridgebase.physics.reduction import measure_reduction

ROOT = Path(__file__).resolve().parents[1]
EW0210 = ROOT.parent / "shared" / "data" / "obs-segy-ew0210" / "ew0210_o30.segy"


def real():
    traces = segy.read(EW0210, "waveforms", ReadOptions()).tables["waveforms"]
    values = read_rows(EW0210, traces["byte_offset"].to_numpy(), 750, traces["encoding"][0])
    whole = Gather.of(values, traces["interval_s"][0], 0, traces["offset_km"])
    parts = [whole.take(np.arange(i, len(whole), n)) for n in range(1, 5) for i in range(n)]
    parts = [part.take(part.offset_km * side >= 0) for part in parts for side in (0, 1, -1)]
    found = [each for each in map(measure_reduction, parts) if each]
    sevens = sum(each.customary_km_s == 7 for each in found)
    print(f"EW0210: {1 / found[0].slowness_s_km:.2f} km/s from the whole gather;", end=" ")
    print(f"7 km/s from {sevens} of {len(parts)} thinned or one-sided parts")


def synthetic():
    sys.path.insert(0, str(ROOT / "tests"))
    from helpers.waveform_files import water_wave_gather

    offset_km = np.arange(-20, 20, 0.2)
    for water_km_s in (1.46, 1.48, 1.50, 1.52):
        chosen = {}
        for true_km_s in (np.inf, 4, 6, 7, 8):
            data = (water_wave_gather(offset_km, h, true_km_s, water_km_s) for h in (1, 2.5, 4.5))
            found = [measure_reduction(Gather.of(each, 0.008, 0, offset_km)) for each in data]
            chosen[true_km_s] = [x.customary_km_s if x and x.is_reduced else None for x in found]
        print(f"synthetic, water at {water_km_s:.2f} km/s, 1, 2.5 and 4.5 km deep: {chosen}")


if __name__ == "__main__":
    if EW0210.exists():
        real()
    synthetic()
