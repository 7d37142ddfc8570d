"""Ranges from water-wave multiples."""

from __future__ import annotations

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import special

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError
from ridgebase.methods.support.gather_picks import DIRECT, round_trips
from ridgebase.methods.support.water import (
    best_channel,
    read_ocean,
    record_ocean,
    require_picked,
    tally,
)
from ridgebase.physics.water_multiples import ranges_from_multiples
from ridgebase.repositories.geometry import lookup

_PHASES = (DIRECT, *(f"{DIRECT}{number}" for number in range(2, 10)))


class MultipleRangesParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations; by default all")
    water_speed_m_s: float | None = Field(
        None, ge=1300, le=1700, description="A uniform speed of sound, in place of the profile"
    )
    solve_time: bool = Field(
        False,
        description="Solve for each shot's time, so clocks drop out; needs one more arrival",
    )
    solve_depth: bool = Field(
        False, description="Find the depth at which the waves bounce; needs one more arrival"
    )
    depth_uncertainty_m: float = Field(
        10, ge=0, description="Error of the water depth along the path"
    )
    pick_uncertainty_s: float = Field(
        0.01, gt=0, le=1, description="Error of picks that state none"
    )


@method(reads=("picks", "stations", "shots", "sound-speed"), tolerance=1e-6)
def multiple_ranges(run: RunContext, parameters: MultipleRangesParameters) -> None:
    """Find shot ranges from the direct water wave Pw and its multiples Pw2, Pw3 and so on.

    Needs depths but no navigation, and so checks the navigation.
    """
    picks = run.picks.frame(phase=_PHASES, station=parameters.station, use=True)
    require_picked(picks, "water-wave picks", station=parameters.station)
    picks = best_channel(picks.fillna({"uncertainty_s": parameters.pick_uncertainty_s}))
    if picks.empty:
        raise DataError(
            "There are no picks of Pw or its multiples Pw2, Pw3... Ingest them, or make them with "
            "`ridgebase run pick --phase Pw,Pw2`."
        )
    pair = picks.groupby(["station", "source"], sort=False).ngroup().to_numpy()
    pairs = picks.drop_duplicates(["station", "source"]).reset_index(drop=True)
    stations = lookup(run.stations.rows(), "station", pairs["station"])
    shots = lookup(run.shots.rows(), "shot", pairs["source"])
    floor = stations["water_depth_m"].where(stations["setting"] == "moored", stations["depth_m"])
    depths = np.column_stack([shots["depth_m"], stations["depth_m"], floor])
    known = (depths[:, 0] < depths[:, 1]) & (depths[:, 1] <= depths[:, 2]) & (depths[:, 1] > 0)
    water = read_ocean(run, parameters.water_speed_m_s, np.nan_to_num(floor.max()))
    found = ranges_from_multiples(
        water.profile,
        pair,
        picks["phase"].map(round_trips).to_numpy(np.int64),
        picks["travel_time_s"].to_numpy(),
        picks["uncertainty_s"].to_numpy(),
        np.where(known[:, None], depths, [0.0, 1000.0, 1000.0]),
        depth_uncertainty_m=parameters.depth_uncertainty_m,
        solve_time=parameters.solve_time,
        solve_depth=parameters.solve_depth,
    )
    chance = special.chdtrc(found.degrees_of_freedom.clip(1), found.chi_square)
    status = np.select(
        [~known, found.degrees_of_freedom < 0, chance < 0.001],
        ["no shot depth above the receiver's", "too few arrivals", "arrivals disagree"],
        "ok",
    )
    solved = pd.DataFrame(
        {
            "range_km": found.range_m / 1000,
            "uncertainty_km": found.range_uncertainty_m / 1000,
            "water_depth_m": found.seafloor_depth_m,
            "time_shift_s": found.time_shift_s if parameters.solve_time else np.nan,
            "rms_s": found.rms_s,
        }
    )
    rows = solved[known].reindex(pairs.index)
    rows = rows.assign(**pairs[["station", "source"]], navigated_range_km=pairs["range_km"])
    rows = rows.assign(arrivals=np.bincount(pair), status=status)
    failed = tally(rows["status"])
    if rows["range_km"].isna().all():
        raise DataError(f"No range could be found: {failed}. Pick more multiples, or check depths.")
    run.table("multiple_ranges").replace(rows, station=parameters.station)
    record_ocean(run, water)
    apart_m = 1000 * (rows["range_km"] - rows["navigated_range_km"]).abs().dropna()
    check = f", {apart_m.median():,.0f} m from the navigated ones (median)" if len(apart_m) else ""
    run.note(f"Found {rows['range_km'].count():,} ranges{check}.")
    if failed:
        run.warn(f"Flagged: {failed}.")
