"""The first P and S arrivals of earthquakes, and the Vp/Vs that they give."""

from __future__ import annotations

import pandas as pd

from ridgebase.context import Context
from ridgebase.physics.wadati import WadatiFit, fit_wadati

WAVE_OF_PHASE = {wave + end: wave for wave in "PS" for end in ("", "g", "b", "n", "*", "1")}
"""The names that can mark a first arrival, and its wave."""

PICK_ERROR_S = 0.04


def first_picks(
    data: Context, events: pd.Index, pick_uncertainty_s: float = PICK_ERROR_S
) -> pd.DataFrame:
    """One pick for each event, station and ``wave``, so that no arrival counts twice.

    Of several phases the earliest is taken, and of several channels the most certain.
    ``arrival_s`` is the true time after the event's reference time, which no location changes.
    """
    picks = data.picks.frame(phase=list(WAVE_OF_PHASE), use=True)
    picks = picks[picks["source"].isin(events)]
    picks = picks.assign(
        wave=picks["phase"].map(WAVE_OF_PHASE).astype("str"),
        arrival_s=picks["after_reference_s"] - picks["clock_error_s"],
        uncertainty_s=picks["uncertainty_s"].fillna(pick_uncertainty_s),
    )
    path = ["source", "station", "wave"]
    best = picks.sort_values("uncertainty_s", kind="stable").drop_duplicates([*path, "phase"])
    first = best.sort_values("arrival_s", kind="stable").drop_duplicates(path)
    return first.sort_values(path).reset_index(drop=True)


def p_and_s(picks: pd.DataFrame) -> pd.DataFrame:
    """The stations with both waves of an event; columns end in ``_p`` and ``_s``."""
    columns = ["source", "station", "arrival_s", "travel_time_s", "uncertainty_s"]
    p, s = (picks.loc[picks["wave"] == wave, columns] for wave in "PS")
    pairs = p.merge(s, on=["source", "station"], suffixes=("_p", "_s"))
    return pairs[pairs["arrival_s_s"] > pairs["arrival_s_p"]].reset_index(drop=True)


def wadati_of(pairs: pd.DataFrame) -> WadatiFit:
    names = ("arrival_s_p", "arrival_s_s", "uncertainty_s_p", "uncertainty_s_s")
    event = pd.factorize(pairs["source"])[0]
    return fit_wadati(event, *(pairs[name].to_numpy(float) for name in names))
