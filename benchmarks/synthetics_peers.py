"""The peers' side of synthetics.py, which runs this file in the Python that has them."""

import json
import platform
import resource
import sys
from pathlib import Path

import numpy as np


def cpu_s() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def _elastic_equations(dv, grid):
    """Our scheme: fields updated in place, and each modulus stored at its own nodes."""
    (x, y), fields = grid.dimensions, {"grid": grid, "space_order": 4, "save": dv.Buffer(1)}
    v = dv.VectorTimeFunction(name="v", time_order=1, **fields)
    tau = dv.TensorTimeFunction(name="t", time_order=1, **fields)

    def medium(name, value, nodes):
        function = dv.Function(name=name, grid=grid, space_order=4, staggered=nodes)
        function.data[:] = value
        return function

    bx, by = medium("bx", 0.45, x), medium("by", 0.45, y)
    modulus, lame = medium("m", 0.45, dv.NODE), medium("l", 0.15, dv.NODE)
    mu, vx, vy = medium("mu", 0.15, (x, y)), v[0].forward, v[1].forward
    changes = {
        v[0]: bx * (tau[0, 0].dx + tau[0, 1].dy),
        v[1]: by * (tau[0, 1].dx + tau[1, 1].dy),
        tau[0, 0]: modulus * vx.dx + lame * vy.dy,
        tau[1, 1]: lame * vx.dx + modulus * vy.dy,
        tau[0, 1]: mu * (vx.dy + vy.dx),
    }
    return [dv.Eq(field.forward, field + change) for field, change in changes.items()], [*changes]


def devito(job: dict) -> dict:
    """The least seconds on each number of threads, over several settings, with no absorbing edge.

    Devito streams its arrays through memory at every step, so other work on the machine slows it.
    """
    import devito as dv

    dv.configuration["language"], dv.configuration["log-level"] = "openmp", "ERROR"
    shape = job["columns"], job["rows"]
    grid = dv.Grid(shape, extent=tuple(n - 1.0 for n in shape), dtype=np.float32)
    equations, fields = _elastic_equations(dv, grid)
    static, best = {"par-dynamic-work": 10**9}, {1: np.inf, 2: np.inf}
    for options in ({}, static, {"blockinner": True}, {"blockinner": True, "linearize": True}):
        if "linearize" in options and platform.machine() == "x86_64":
            dv.configuration["compiler"].cflags.append("-mprefer-vector-width=512")
        operator = dv.Operator(equations, opt=("advanced", options), subs=grid.spacing_map)
        operator.apply(time_M=1, nthreads=1)
        for threads in (1, 2):
            shapes = [{}]
            if "blockinner" in options:
                tuned = operator.arguments(time_M=job["steps"], nthreads=threads, autotune=True)
                blocks = {name: size for name, size in tuned.items() if "blk" in name}
                slabs = {n: shape[0] // threads if n[0] == "x" else shape[1] for n in blocks}
                shapes = [blocks, slabs]
            for blocks in shapes * job["repeats"]:
                for field in fields:
                    field.data[:] = 0
                fields[2].data[0, shape[0] // 2, shape[1] // 2] = 1
                summary = operator.apply(time_M=job["steps"] - 1, nthreads=threads, **blocks)
                best[threads] = min(best[threads], sum(each.time for each in summary.values()))
    return best


def pygrt(job: dict) -> dict:
    """Displacement from an explosion only, on one thread."""
    import obspy
    import pygrt as grt

    folder = Path(job["folder"])
    model = grt.PyModel1D(grn=folder / "green", modelpath=folder / "model")
    cpu = cpu_s()
    model.greenfn(gf_source=["EX"], nthreads=1, print_log=False, **job["options"])
    cost = {"cpu_s": cpu_s() - cpu}
    traces = [
        sorted((obspy.read(path)[0] for path in folder.glob(f"green/*/{name}.sac")), key=_range_km)
        for name in ("EXZ", "EXR")
    ]
    np.save(folder / "traces.npy", [[trace.data for trace in each] for each in traces])
    return cost


def _range_km(trace) -> float:
    return trace.stats.sac.dist


if __name__ == "__main__":
    print(json.dumps({"devito": devito, "pygrt": pygrt}[sys.argv[1]](json.loads(sys.argv[2]))))
