"""Locating earthquakes from P and S picks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError, InputError
from ridgebase.messages import some
from ridgebase.methods.support.earthquake_network import NETWORK_KINDS, Network, build_network
from ridgebase.methods.support.earthquake_picks import first_picks
from ridgebase.methods.support.earthquake_selection import named_events, tally
from ridgebase.methods.support.location_relief import (
    follows_relief,
    is_local,
    on_the_map,
    relief_times,
    warn_of_unmapped_relief,
)
from ridgebase.methods.support.location_rows import LocationRows, location_rows
from ridgebase.methods.support.location_setup import (
    LocateParameters,
    search_controls,
    speed_ratio,
    starting_delays,
)
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.clock_drifts import find_drifts
from ridgebase.physics.geiger import Controls
from ridgebase.physics.hypocentres import Catalogue, Picks, locate_catalogue
from ridgebase.physics.surface import Surface

_MIN_STATIONS = 3


@method(reads=("picks", "earthquakes", *NETWORK_KINDS, "delays"), tolerance=1e-4)
def locate(run: RunContext, parameters: LocateParameters) -> None:
    """Locate earthquakes from their P and S picks, in a 1-D, 2-D or 3-D model.

    No starting position is needed. An event that cannot be located gets a row in `locations`
    that says why, and keeps the position that it was ingested with.
    """
    events, model = named_events(run, parameters.event), run.models.read()
    readings = first_picks(run, events.index, parameters.pick_uncertainty_s)
    if readings.empty:
        raise DataError("The earthquakes have no P or S picks. Ingest their phase file as picks.")
    if "vp" not in model:
        raise DataError("Locating needs a model with Vp. Ingest one, or run tau-zeta.")
    ratio = speed_ratio(run, parameters.vp_vs, model, readings)
    network = build_network(
        run, readings["station"], model, vp_vs=ratio, datum_depth_m=parameters.datum_depth_m
    )
    readings = readings[readings["station"].isin(network.stations.index)]
    counts = readings.groupby("source")["station"].agg(["size", "nunique"]).reindex(events.index)
    status = _sufficiency(counts["size"], counts["nunique"], parameters, network)
    readings = readings[readings["source"].isin(status.index[status == "ok"])]
    if readings.empty:
        raise DataError(
            f"No earthquake can be located: {tally(status)}. Each needs {parameters.min_picks} "
            f"picks on {_MIN_STATIONS} stations that have positions."
        )
    controls = search_controls(parameters, network, readings)
    readings = readings.reset_index(drop=True)
    picks, catalogue = _solve(run, parameters, network, controls, readings)
    rows = location_rows(network, readings, picks, catalogue)
    status.loc[rows.locations["source"]] = _outcome(rows, parameters, network, controls)
    _store(run, parameters, events, rows, status)
    _report(run, rows, status)
    origins_ns = events["reference_time_ns"].where(status == "ok")[rows.locations["source"]]
    _check_clocks(run, readings["station"], origins_ns, picks, catalogue)


def _sufficiency(
    picks: pd.Series, stations: pd.Series, parameters: LocateParameters, network: Network
) -> pd.Series:
    status = pd.Series("ok", picks.index)
    status[~(stations >= _MIN_STATIONS - (network.frame is None))] = "too few stations"
    return status.where(picks >= parameters.min_picks, "too few picks")


def _solve(
    run: RunContext,
    parameters: LocateParameters,
    network: Network,
    controls: Controls,
    readings: pd.DataFrame,
) -> tuple[Picks, Catalogue]:
    receiver, pairs = pd.factorize(pd.MultiIndex.from_frame(readings[["station", "wave"]]), True)
    receivers = pairs.to_frame(index=False, name=["station", "wave"])
    searched = network
    if parameters.min_depth_km is not None:
        if not network.is_layered:
            raise InputError("min_depth_km needs a 1-D model; in others the seafloor is the limit.")
        searched = replace(network, seafloor=Surface.flat(parameters.min_depth_km))
    extent_km = controls.search_radius_km, controls.max_depth_km
    tables = searched.tables(run, receivers, *extent_km)
    times = (readings[name].to_numpy(np.float64) for name in ("arrival_s", "uncertainty_s"))
    picks = Picks(pd.factorize(readings["source"])[0], receiver, *times)
    delay_s, solve_delays = starting_delays(run, parameters, network, receivers)
    solve = partial(
        locate_catalogue,
        delay_s=delay_s,
        solve_station_delays=solve_delays,
        model_uncertainty_s=parameters.model_uncertainty_s,
        fixed_depth_km=parameters.fixed_depth_km,
        fallback_depth_km=parameters.fallback_depth_km,
        unresolved_erz95_km=parameters.unresolved_erz95_km,
        mapper=partial(run.map, description="Locating"),
    )
    catalogue = solve(tables, controls, picks)

    def traced_s(rows: Bools, points_km: Floats) -> Floats:
        if network.is_layered:
            return relief_times(run, network, tables, readings[rows], receiver[rows], points_km)
        return network.traced_times(run, readings[rows], points_km)

    own = network.model.interfaces.get("seafloor", Surface.flat(0))
    mapped = run.bathymetry.read() is not None or not own.is_flat
    if not network.is_layered or (follows_relief(network) and mapped):
        search = partial(solve, tables, controls)
        free = parameters.min_depth_km is None
        if network.is_layered and free and is_local(network, catalogue, controls.search_radius_km):
            # Level tables have the model's steps at the wrong depths, where events would stick.
            grids = on_the_map(network).tables(run, receivers, *extent_km, gridded=True)
            search = partial(solve, grids, controls)
            catalogue = search(picks)
        catalogue = _with_bent_rays(network, controls, picks, catalogue, search, traced_s)
    elif follows_relief(network):
        warn_of_unmapped_relief(run, network, readings, picks, catalogue)
    _store_delays(run, receivers, picks, catalogue, solve_delays)
    run.choose(
        vp_vs=network.vp_vs,
        model_uncertainty_s=catalogue.model_uncertainty_s,
        fallback_depth_km=catalogue.fallback_depth_km,
        start_depths_km=controls.start_depths_km,
        max_depth_km=controls.max_depth_km,
        search_radius_km=controls.search_radius_km,
        delays_solved=catalogue.delays_solved,
    )
    return picks, catalogue


def _with_bent_rays(
    network: Network,
    controls: Controls,
    picks: Picks,
    catalogue: Catalogue,
    solve: partial[Catalogue],
    traced_s: Callable[[Bools, Floats], Floats],
) -> Catalogue:
    """Take the error of the tabulated times out of the picks, and locate again.

    The error changes slowly with position, so the result fits the rays that tomography traces.
    """
    error_s = np.zeros(len(picks.time_s))
    centre = network.stations[["x_km", "y_km"]].mean().to_numpy()
    for _ in range(2):
        points = catalogue.fit.hypocentre[picks.event, :3]
        near = np.hypot(*(points[:, :2] - centre).T) < controls.search_radius_km
        if near.any():
            traced = traced_s(near, points[near])
            error_s[near] = np.nan_to_num(traced - catalogue.fit.predicted_s[near])
        catalogue = solve(replace(picks, time_s=picks.time_s - error_s))
    fit = replace(catalogue.fit, predicted_s=catalogue.fit.predicted_s + error_s)
    return replace(catalogue, fit=fit)


def _outcome(
    rows: LocationRows, parameters: LocateParameters, network: Network, controls: Controls
) -> list[str]:
    found, depth = rows.locations, rows.hypocentres["depth_km"]
    left = _sufficiency(found["p_picks"] + found["s_picks"], found["stations"], parameters, network)
    failures = {
        "did not converge": ~np.isfinite(found["rms_s"] + rows.hypocentres["time_uncertainty_s"]),
        "too few picks fit": left != "ok",
        "beyond the search radius": found["nearest_km"] > controls.search_radius_km,
        "at the greatest depth": ~found["depth_fixed"] & (depth > controls.max_depth_km - 1e-3),
    }
    return list(np.select(list(failures.values()), list(failures), "ok").tolist())


def _store_delays(
    run: RunContext,
    receivers: pd.DataFrame,
    picks: Picks,
    catalogue: Catalogue,
    solve: bool | None,
) -> None:
    table, delays = run.table("station_delays"), catalogue.delays
    if catalogue.delays_solved:
        rows = receivers.rename(columns={"wave": "phase"}).assign(
            delay_s=delays.delay_s,
            uncertainty_s=delays.sd_s,
            picks=np.bincount(picks.receiver, catalogue.fit.taper > 0).astype(int),
        )
        rows = rows[(rows["picks"] > 0) | (rows["delay_s"].abs() > 1e-9)]
        table.replace(rows, phase=["P", "S"])
        worst = rows.loc[rows["delay_s"].abs().idxmax()]
        run.note(
            f"Solved {len(rows)} station delays; the largest is {worst['delay_s']:+.3f} s for "
            f"{worst['phase']} at {worst['station']}."
        )
    elif solve:
        run.warn("No event has more picks than unknowns, so no station delays could be solved.")
    elif solve is None:
        table.clear(phase=["P", "S"])  # even if it sees none: a refresh reads an older version
        if len(table.rows(phase=["P", "S"])):
            run.note("The picks no longer call for the station delays solved earlier.")


def _store(
    run: RunContext,
    parameters: LocateParameters,
    events: pd.DataFrame,
    rows: LocationRows,
    status: pd.Series,
) -> None:
    located, failed = status.index[status == "ok"], status[status != "ok"]
    if located.empty:
        raise DataError(
            f"No earthquake could be located: {tally(status)}. Check the stations' positions and "
            "the model's units, or widen --search-radius-km and --max-depth-km."
        )
    hypocentres = rows.hypocentres[rows.hypocentres["event"].isin(located)]
    run.earthquakes.move(hypocentres, located_by="locate")
    run.earthquakes.merge(run.earthquakes.rows(event=failed.index))  # as read, for a refresh
    if len(stale := events.loc[failed.index].query("located_by == 'locate'")):
        logged = {name: stale[f"logged_{name}"] for name in ("latitude", "longitude", "x_km")}
        logged |= {
            "depth_km": stale["logged_depth_km"],
            "time_uncertainty_s": stale["logged_time_uncertainty_s"],
        }
        logged = pd.DataFrame(logged).assign(origin_shift_s=stale["logged_shift_s"])
        run.earthquakes.move(logged.reset_index(), located_by="log")
    good = rows.locations[rows.locations["source"].isin(located)].assign(status="ok")
    bad = pd.DataFrame({"source": failed.index, "status": failed.to_numpy()})
    only = parameters.event or None
    run.table("locations").replace(pd.concat([good, bad], ignore_index=True), source=only)
    run.table("arrivals").replace(rows.arrivals[rows.arrivals["source"].isin(located)], source=only)


def _check_clocks(
    run: RunContext, stations: pd.Series, origins_ns: pd.Series, picks: Picks, catalogue: Catalogue
) -> None:
    station, codes = pd.factorize(stations)
    origin_s = origins_ns.to_numpy(np.float64, na_value=np.nan) / 1e9
    if drifts := find_drifts(catalogue.fit, picks.event, station, origin_s):
        listed = ", ".join(
            f"{codes[each.station]} by {each.gain_s:+.3f} ± {each.uncertainty_s:.3f} s in "
            f"{each.span_s / 86400:.3g} days"
            for each in drifts
        )
        run.warn(
            f"Residuals change steadily with time, as if a clock drifts: {listed}. The errors and "
            "grades do not allow for that. Ingest the clock's syncs, and locate again."
        )


def _report(run: RunContext, rows: LocationRows, status: pd.Series) -> None:
    good = rows.locations[rows.locations["source"].map(status) == "ok"]
    arrivals = rows.arrivals[rows.arrivals["source"].isin(good["source"])]
    grades = ", ".join(f"{n:,} {g}" for g, n in good["quality"].value_counts().sort_index().items())
    run.note(
        f"Located {len(good):,} of {len(status):,} earthquakes ({grades}), with a median weighted "
        f"rms of {good['rms_s'].median():.3f} s and a median 95% horizontal error of "
        f"{good['erh95_km'].median():.2f} km. Depth is fixed for {good['depth_fixed'].sum():,}, "
        f"and {(arrivals['weight'] == 0).sum():,} of {len(arrivals):,} picks have no weight."
    )
    ranges, solved = arrivals.groupby("station")["range_km"], rows.delays_solved
    if solved and ranges.std().median() < 0.1 * ranges.mean().median():
        run.warn(
            "The events are too close together to separate the station delays from the cluster's "
            "place. Their relative positions are good, but the cluster may be off by more than "
            "its errors say."
        )
    if len(failed := status[status != "ok"]):
        run.warn(f"Not located: {tally(failed)} ({some(failed.index, 5)}). See the locations view.")
    rejected = (arrivals["weight"] == 0) & (
        arrivals["residual_s"].abs() > 5 * good["rms_s"].median()
    )
    share = rejected.groupby(arrivals["station"]).agg(["mean", "sum"])
    if len(suspects := share.index[(share["mean"] > 0.4) & (share["sum"] >= 5)]):
        run.warn(f"Many picks at {some(suspects, 5)} do not fit. Check the clocks and positions.")
