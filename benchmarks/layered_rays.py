"""Exact 1-D rays beside ObsPy's TauP, on one crust and the same ranges."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from figures import beside
from obspy.taup import TauPyModel
from obspy.taup.taup_create import build_taup_model

from ridgebase.physics.layers import Profile, arrivals, first_arrivals

CRUST = Profile([0, 1, 2.3, 5.7, 7.15, 30], [3.2, 5.85, 6.75, 7.11, 8.0, 8.1])
SOURCE_KM, RADIUS_KM = 3.0, 6371.0


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    work()
    started = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - started) / repeats


def taup_model(folder: Path) -> TauPyModel:
    rock = [f"{z} {v} {v / 1.8} 3" for z, v in zip(CRUST.depth_km, CRUST.speed_km_s, strict=True)]
    deep = ["mantle", "30 8.1 4.5 3.3", "2891 13.7 7.3 5.6", "outer-core", "2891 8 0 9.9"]
    core = ["5150 10.3 0 12.2", "inner-core", "5150 11 3.5 12.8", "6371 11.3 3.7 13"]
    (folder / "crust.nd").write_text("\n".join([*rock, *deep, *core]) + "\n")
    build_taup_model(str(folder / "crust.nd"), str(folder), verbose=False)
    return TauPyModel(str(folder / "crust.npz"))


def main() -> None:
    few, many = np.linspace(1, 40, 40), np.linspace(1, 40, 100_000)
    with tempfile.TemporaryDirectory() as folder:
        model = taup_model(Path(folder))

    def taup() -> list[float]:
        angles = np.degrees(few / RADIUS_KM)
        return [model.get_travel_times(SOURCE_KM, angle, ["p", "P"])[0].time for angle in angles]

    ours_s = seconds(lambda: first_arrivals(CRUST, few, SOURCE_KM), 100)
    beside("First arrivals in gradient layers, 40 ranges", ours_s, "TauP", seconds(taup))
    for name, work in {
        "first arrivals": lambda: first_arrivals(CRUST, many, SOURCE_KM),
        "all branches": lambda: arrivals(CRUST, many, SOURCE_KM),
        "a source depth each": lambda: first_arrivals(CRUST, many, many / 5),
    }.items():
        print(f"100,000 ranges, {name}: {1e6 * seconds(work) / many.size:.1f} µs each")
    radius = RADIUS_KM - CRUST.depth_km
    flat = Profile(RADIUS_KM * np.log(RADIUS_KM / radius), CRUST.speed_km_s * RADIUS_KM / radius)
    source = -RADIUS_KM * np.log(1 - SOURCE_KM / RADIUS_KM)
    for name, rays in (
        ("flat", first_arrivals(CRUST, few, SOURCE_KM)),
        ("earth-flattened", first_arrivals(flat, few, source)),
    ):
        print(f"Most off TauP, {name}: {1000 * np.abs(rays.time_s - taup()).max():.2f} ms")


if __name__ == "__main__":
    main()
