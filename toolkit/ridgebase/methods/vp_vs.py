"""The ratio of P to S speed from earthquake picks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.methods.support.earthquake_picks import first_picks, p_and_s, wadati_of
from ridgebase.methods.support.earthquake_selection import (
    SELECTION_KINDS,
    Selection,
    selected_events,
)
from ridgebase.physics.statistics import rms
from ridgebase.physics.wadati import WadatiFit

_MIN_STATION_PAIRS = 5


class VpVsParameters(Selection):
    pass


@method(reads=("picks", *SELECTION_KINDS), tolerance=1e-7)
def vp_vs(run: RunContext, parameters: VpVsParameters) -> None:
    """Find Vp/Vs from P and S picks alone, for the network and along the paths to each station.

    It needs no model and no locations, only events with both waves at two stations or more.
    """
    pairs = p_and_s(first_picks(run, selected_events(run, parameters).index))
    fit = wadati_of(pairs)
    whole = {
        "scope": "all",
        "vp_vs": fit.vp_vs,
        "vp_vs_uncertainty": fit.vp_vs_uncertainty,
        "rms_s": fit.rms_s,
    }
    whole |= {"pairs": int(fit.used.sum()), "events": fit.events}
    run.table("vp_vs").replace(pd.DataFrame([whole, *_by_station(pairs, fit)]))
    run.note(
        f"Vp/Vs is {fit.vp_vs:.3f} ± {fit.vp_vs_uncertainty:.3f}, from {fit.used.sum():,} of "
        f"{len(pairs):,} pairs of picks in {fit.events:,} events; rms {fit.rms_s:.3f} s."
    )
    if not 1.4 < fit.vp_vs < 2.5:
        run.warn("That is not a ratio of ordinary rock. Check the S picks and the clocks.")


def _by_station(pairs: pd.DataFrame, fit: WadatiFit) -> list[dict[str, object]]:
    """Total S over total P time to each station, from the origin times that the line implies."""
    pairs = pairs[fit.used]
    origin = pairs["arrival_s_p"] - (pairs["arrival_s_s"] - pairs["arrival_s_p"]) / (fit.vp_vs - 1)
    origin = origin.groupby(pairs["source"]).transform("mean")
    flights = pd.DataFrame({wave: pairs[f"arrival_s_{wave}"] - origin for wave in "ps"})
    rows = []
    for station, times in flights.groupby(pairs["station"]):
        if len(times) >= _MIN_STATION_PAIRS and station != "all" and times["p"].sum() > 0:
            ratio = times["s"].sum() / times["p"].sum()
            residual = times["s"] - ratio * times["p"]
            error = np.hypot(np.linalg.norm(residual) / times["p"].sum(), fit.vp_vs_uncertainty)
            counts = {"pairs": len(times), "events": len(times)}
            found = {"vp_vs": ratio, "vp_vs_uncertainty": error, "rms_s": rms(residual)}
            rows.append({"scope": station} | found | counts)
    return rows
