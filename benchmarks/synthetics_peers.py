"""The peers' side of synthetics.py, which runs this file in the Python that has them."""

import json
import resource
import sys
import time
from pathlib import Path

import numpy as np


def cpu_s() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def devito(job: dict) -> dict:
    """Wall and CPU seconds for each number of threads: the better of plain and autotuned
    blocked loops, with no absorbing edge."""
    import devito as dv

    dv.configuration["language"], dv.configuration["log-level"] = "openmp", "ERROR"
    shape = job["columns"], job["rows"]
    grid = dv.Grid(shape, extent=tuple(n - 1.0 for n in shape), dtype=np.float32)
    v = dv.VectorTimeFunction(name="v", grid=grid, space_order=4, time_order=1)
    tau = dv.TensorTimeFunction(name="t", grid=grid, space_order=4, time_order=1)
    lame, mu, b = (dv.Function(name=name, grid=grid, space_order=4) for name in ("l", "m", "b"))
    lame.data[:], mu.data[:], b.data[:] = 0.15, 0.15, 0.45
    strain = dv.grad(v.forward) + dv.grad(v.forward).transpose(inner=False)
    equations = [
        dv.Eq(v.forward, v + b * dv.div(tau)),
        dv.Eq(tau.forward, tau + lame * dv.diag(dv.div(v.forward)) + mu * strain),
    ]
    best: dict[int, tuple[float, float]] = {}
    for options in ({}, {"blockinner": True}):
        operator = dv.Operator(equations, opt=("advanced", options))
        tuned = operator.arguments(time_M=job["steps"], nthreads=1, autotune=bool(options))
        shape_of_block = {name: size for name, size in tuned.items() if "blk" in name}
        operator.apply(time_M=1, nthreads=1)
        for threads in (1, 2) * job["repeats"]:
            for field in (*v, tau[0, 0], tau[0, 1], tau[1, 1]):
                field.data[:] = 0
            tau[0, 0].data[0, shape[0] // 2, shape[1] // 2] = 1
            cpu = cpu_s()
            summary = operator.apply(time_M=job["steps"] - 1, nthreads=threads, **shape_of_block)
            cpu = cpu_s() - cpu
            seconds = sum(entry.time for entry in summary.values())
            best[threads] = min((seconds, cpu), best.get(threads, (np.inf, np.inf)))
    return best


def pygrt(job: dict) -> dict:
    """Displacement from an explosion only, on one thread."""
    import obspy
    import pygrt as grt

    folder = Path(job["folder"])
    model = grt.PyModel1D(grn=folder / "green", modelpath=folder / "model")
    cpu, wall = cpu_s(), time.perf_counter()
    model.greenfn(gf_source=["EX"], nthreads=1, print_log=False, **job["options"])
    cost = {"cpu_s": cpu_s() - cpu, "wall_s": time.perf_counter() - wall}
    traces = [
        sorted((obspy.read(path)[0] for path in folder.glob(f"green/*/{name}.sac")), key=_range_km)
        for name in ("EXZ", "EXR")
    ]
    np.save(folder / "traces.npy", [[trace.data for trace in each] for each in traces])
    return cost


def _range_km(trace) -> float:
    return trace.stats.sac.dist


if __name__ == "__main__":
    try:
        result = {"devito": devito, "pygrt": pygrt}[sys.argv[1]](json.loads(sys.argv[2]))
    except ModuleNotFoundError as error:
        result = {"missing": error.name}
    print(json.dumps(result))
