"""Synthetic seismograms for the experiment's own model, geometry, source and instruments."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.methods.support.scene import SCENE_KINDS
from ridgebase.methods.support.synthetic_jobs import Job, find_sites, plan_jobs
from ridgebase.methods.support.synthetic_parameters import SyntheticsParameters
from ridgebase.methods.support.tstar_corrections import PULSE
from ridgebase.methods.support.water import listed
from ridgebase.physics.arrays import Floats
from ridgebase.physics.finite_difference import FiniteDifference, Snapshots
from ridgebase.physics.gather import Gather
from ridgebase.physics.reflectivity import Reflectivity
from ridgebase.physics.seismograms import LEAD_S
from ridgebase.physics.wkbj_branches import check_branch

if TYPE_CHECKING:
    import xarray as xr

_SPREAD_FROM_JOBS = 4
_NOTABLE_ERROR_S = 0.02
_SOFT_KM_S, _LEAST_POINTS = 2.2, 4.0


@dataclass(frozen=True, eq=False)
class _Result:
    """Impulse responses by component, shot and time."""

    impulses: Floats
    snapshots: Snapshots | None = None


@method(
    reads=(*SCENE_KINDS, "signature", "responses", "waveforms"),
    tolerance=1e-4,
    default_name="synthetic",
)
def synthetics(run: RunContext, parameters: SyntheticsParameters) -> None:
    """Compute synthetic seismograms of the shots, by WKBJ, reflectivity or finite differences.

    They are stored as the waveforms `synthetic`, which other methods and plots read when given
    --waveforms synthetic. Vs and density follow from Vp where the model lacks them.
    """
    run.mark_synthetic()
    for name in parameters.branches:
        check_branch(name)
    jobs = plan_jobs(run, find_sites(run, parameters), parameters)
    gathers: list[Gather] = []
    rows = []
    for job, result in zip(jobs, _results(run, jobs, parameters), strict=True):
        gathers += _gathers(run, job, result.impulses, parameters.noise_ratio)
        rows.append(_row(run, job, result) | {"engine": parameters.engine})
    table = pd.DataFrame(rows)
    table["traces"] = table.groupby("station")["traces"].transform("sum")
    run.table("simulations").replace(table.drop_duplicates("station"))
    pulses = {
        (job.site.station, channel.code): job.engine.spread.band.pulse()
        for job in jobs
        for channel in job.site.channels
        if not any(each.signature for each in channel.corrections)
    }
    count, band = run.waveforms.store(gathers, pulses), jobs[0].engine.spread.band
    run.note(
        f"Computed {count:,} synthetic traces at {listed(table['station'])}, from "
        f"{band.fmin_hz:g} to {band.fmax_hz:g} Hz."
    )
    _report(run, jobs, table)


def _results(
    run: RunContext, jobs: list[Job], parameters: SyntheticsParameters
) -> Iterator[_Result]:
    """Many stations are spread over the workers; a few are each split among them."""
    if len(jobs) >= _SPREAD_FROM_JOBS:
        work = partial(_compute, parameters=parameters, threads=1)
        yield from run.imap(work, jobs, "Computing gathers")
        return
    for job in jobs:
        label = f"Computing {job.site.station}"
        if isinstance(job.engine, FiniteDifference):
            yield _compute(job, parameters, run.workers, partial(run.progress, description=label))
        else:
            yield _Result(job.engine.run(partial(run.imap, description=label)))


def _compute(
    job: Job,
    parameters: SyntheticsParameters,
    threads: int,
    progress: Callable[[range], Iterable[int]] = iter,
) -> _Result:
    engine, site = job.engine, job.site
    if not isinstance(engine, FiniteDifference):
        return _Result(engine.run())
    last_s, column = site.arrival_s.max(), site.column
    in_rock_s = max(last_s - 0.8 * column.water_depth_km / column.water_speed_km_s, last_s / 2)
    times_s = np.linspace(0, in_rock_s, parameters.snapshots + 1)[1:].tolist()
    done = [
        engine.run(
            component,
            site.slowness_s_km,
            site.spreading_km2_s(parameters.spreading),
            snapshots_s=() if later else times_s,
            threads=threads,
            progress=progress,
        )
        for later, component in enumerate(engine.spread.components)
    ]
    return _Result(np.array([traces for traces, _ in done]), done[0][1])


def _gathers(run: RunContext, job: Job, impulses: Floats, noise_ratio: float) -> Iterator[Gather]:
    site, spread = job.site, job.engine.spread
    interval_s = spread.band.interval_s
    for channel in site.channels:
        own = impulses[spread.components.index(channel.component)]
        samples = channel.record(own, site.shots, spread.band)
        if noise_ratio:
            peaks = np.abs(samples[:, : round((LEAD_S + 0.5) / interval_s)]).max(axis=1)
            samples = samples + run.rng.normal(0, noise_ratio * np.median(peaks), samples.shape)
        yield Gather.of(
            samples,
            interval_s,
            spread.start_s,
            spread.range_km,
            station=site.station,
            channel=channel.code,
            sources=tuple(site.shots.index),
            units=channel.units,
        )


def _row(run: RunContext, job: Job, result: _Result) -> dict[str, object]:
    engine, site = job.engine, job.site
    row: dict[str, object] = {
        "station": site.station,
        "traces": len(site.shots) * len(site.channels),
        "interval_s": engine.spread.band.interval_s,
        "fmax_hz": engine.spread.band.fmax_hz,
        "time_error_s": site.relief_error_s,
    }
    if isinstance(engine, Reflectivity):
        row["cells"] = len(engine.stack.thickness_km)
    if isinstance(engine, FiniteDifference):
        for name in ("spacing_km", "step_s", "cells", "time_error_s"):
            row[name] = getattr(engine, name)
        if result.snapshots:
            row["object"] = run.objects.put_grid(_snapshot_grid(engine, result.snapshots))
    return row


def _snapshot_grid(engine: FiniteDifference, snapshots: Snapshots) -> xr.Dataset:
    import xarray as xr

    axes = {name: getattr(snapshots, name) for name in ("time_s", "offset_km", "depth_km")}
    rock = engine.section.rock(snapshots.offset_km, snapshots.depth_km)
    plane = ("offset_km", "depth_km")
    fields = {
        "pressure": (tuple(axes), snapshots.pressure),
        "upward": (tuple(axes), snapshots.upward),
        "vp_km_s": (plane, rock.vp_km_s.astype(np.float32)),
        "vs_km_s": (plane, rock.vs_km_s.astype(np.float32)),
        "seafloor_km": (plane[:1], engine.section.floor_km(snapshots.offset_km)),
    }
    return xr.Dataset(fields, axes, {"receiver_depth_km": engine.spread.receiver_depth_km})


def _report(run: RunContext, jobs: list[Job], table: pd.DataFrame) -> None:
    model = jobs[0].site.section.earth.model
    channels = [channel for job in jobs for channel in job.site.channels]
    fired = {each.name or PULSE for one in channels for each in one.corrections}
    ruled = [name for name in ("vs", "density") if name not in model]
    run.choose(
        channel=sorted({each.code for each in channels}),
        source_signature=sorted(fired),
        made_from_vp=ruled,
        attenuation="qp" in model,
    )
    rock = "attenuates" if "qp" in model else "is elastic"
    run.note(f"Source: {listed(sorted(fired))}. The rock {rock}.")
    if ruled:
        run.note(f"Wilcock's rules give {' and '.join(ruled)} from Vp.")
        if min(job.site.column.rock.vp_km_s[0] for job in jobs) < _SOFT_KM_S:
            run.warn("Those rules are for igneous crust. Give the sediment its own Vs and density.")
    grids = [job.engine for job in jobs if isinstance(job.engine, FiniteDifference)]
    if (worst_s := table["time_error_s"].max()) > _NOTABLE_ERROR_S and not grids:
        run.warn(
            f"The seafloor is taken as level at each station's depth, which puts times out by up "
            f"to {1000 * worst_s:.0f} ms. Finite differences follow the relief."
        )
    if not grids:
        return
    fmax_hz = grids[0].spread.band.fmax_hz
    run.choose(spacing_km=max(g.spacing_km for g in grids), step_s=max(g.step_s for g in grids))
    if worst_s * fmax_hz > 0.25:
        run.warn(
            f"The grid delays {fmax_hz:g} Hz by {1000 * worst_s:.0f} ms in the water, which "
            "distorts the pulse. Lower --spacing-km, or use --space-order 4."
        )
    if min(g.slowest_shear_km_s / g.spacing_km for g in grids) < _LEAST_POINTS * fmax_hz:
        run.warn("The slowest S waves are too short for the grid. Lower --spacing-km to keep them.")
