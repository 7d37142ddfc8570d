"""Time fields and rays beside eikonalfm and fteikpy, which are used if they are installed.

The case is 101 x 101 x 51 nodes at 0.2 km, v = 2.5 + 0.9 z, with the source on the surface
between nodes, and 500 rays from the surface with the time integrated along each. "paths" is
fteikpy's tracing alone, without that integral. Everything has one thread, and each time is the
least CPU time of several runs in a row.
"""

import importlib.util
import time
from collections.abc import Callable
from typing import Any

import figures
import numba
import numpy as np

from ridgebase.physics.model import Field
from ridgebase.physics.time_field import Lattice
from ridgebase.physics.traveltime import Engine

SOURCE = np.array([10.07, 9.93, 0.0])
LATTICE = Lattice((0.0, 0.0, 0.0), (0.2, 0.2, 0.2), (101, 101, 51))
NODES = np.stack(np.meshgrid(*map(LATTICE.axis, range(3)), indexing="ij"), axis=-1)
ENDS = np.random.default_rng(0).uniform([0.5, 0.5, 0], [19.5, 19.5, 0], (500, 3))

Job = tuple[Callable[[], Any], Callable[[Any], float]]


def speed(depth_km: Any) -> Any:
    return 2.5 + 0.9 * depth_km


def worst_ms(time_s: Any, points: Any, source: Any = SOURCE) -> float:
    stretch = 0.81 * np.sum((points - source) ** 2, axis=-1) / (2 * 2.5 * speed(points[..., 2]))
    return float(1000 * np.abs(time_s - np.arccosh(1 + stretch) / 0.9).max())


def ours() -> dict[str, Job]:
    engine = Engine(Field.profile([0, 20], [2.5, 20.5]))

    def solve() -> Any:
        return engine.time_field(SOURCE, (0, 20, 0, 20), 10, lattice=LATTICE)

    field = solve()
    return {
        "field ridgebase": (lambda: solve().node_times(), lambda times: worst_ms(times, NODES)),
        "rays ridgebase": (
            lambda: engine.rays_in(field, ENDS),
            lambda r: worst_ms(r.time_s, ENDS),
        ),
    }


def with_eikonalfm() -> dict[str, Job]:
    import eikonalfm

    cube, node, spacing = speed(NODES[..., 2]), (50, 50, 0), (0.2, 0.2, 0.2)
    distance = np.linalg.norm(NODES - NODES[node], axis=-1)

    def solve() -> Any:
        return eikonalfm.factored_fast_marching(cube, node, spacing, 2) * distance

    return {"field eikonalfm": (solve, lambda times: worst_ms(times, NODES))}


def with_fteikpy() -> dict[str, Job]:
    import fteikpy

    cells = speed(NODES[:-1, :-1, :-1, 2] + 0.1).transpose(2, 0, 1)
    solver = fteikpy.Eikonal3D(np.ascontiguousarray(cells), gridsize=(0.2, 0.2, 0.2))
    source, ends = SOURCE[[2, 0, 1]], np.ascontiguousarray(ENDS[:, [2, 0, 1]])
    field = solver.solve(source, return_gradient=True)

    def timed_rays() -> Any:
        rays = field.raytrace(ends)
        steps = [np.linalg.norm(np.diff(ray, axis=0), axis=1) for ray in rays]
        times = [
            s @ (1 / speed((r[1:, 0] + r[:-1, 0]) / 2)) for s, r in zip(steps, rays, strict=True)
        ]
        return np.array(times)

    return {
        "field fteikpy": (
            lambda: solver.solve(source).grid,
            lambda times: worst_ms(times.transpose(1, 2, 0), NODES),
        ),
        "rays fteikpy": (timed_rays, lambda times: worst_ms(times, ENDS)),
        "paths fteikpy": (lambda: field.raytrace(ends), lambda _: np.nan),
    }


def least_cpu_s(work: Callable[[], Any]) -> float:
    """Of three runs, or as many as fit in half a second."""
    times: list[float] = []
    while len(times) < 3 or sum(times) < 0.5:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    numba.set_num_threads(1)
    jobs = ours()
    for name, make in (("eikonalfm", with_eikonalfm), ("fteikpy", with_fteikpy)):
        if importlib.util.find_spec(name):
            jobs |= make()
    errors_ms, cpu_s = {}, {}
    for name, (work, check) in sorted(jobs.items()):
        errors_ms[name], cpu_s[name] = check(work()), least_cpu_s(work)
        print(f"{name:16} {cpu_s[name]:7.4f} s CPU, worst error {errors_ms[name]:7.3f} ms")
    for label, job, peer, most, limit_ms in (
        ("3-D time field", "field", "eikonalfm", 1, 1.5),
        ("500 rays with their times", "rays", "fteikpy", 0.1, 0.2),
    ):
        if f"{job} {peer}" in jobs:
            figures.beside(label, cpu_s[f"{job} ridgebase"], peer, cpu_s[f"{job} {peer}"], most)
        else:
            figures.missing(label, peer)
        figures.within(f"{label}, worst error", errors_ms[f"{job} ridgebase"], limit_ms, "ms")


if __name__ == "__main__":
    main()
