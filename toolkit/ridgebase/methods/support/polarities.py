"""Gathering P first motions, and putting right those of reversed channels."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import InputError
from ridgebase.methods.support.earthquake_picks import WAVE_OF_PHASE
from ridgebase.physics.arrays import Bools

_KEY = ["source", "station", "channel"]
_HORIZONTAL = re.compile(r".*[NERTXY]|.+[12]", re.IGNORECASE)
_SUSPECT_CHANCE = 0.01


def first_motions(data: Context, events: pd.DataFrame) -> pd.DataFrame:
    """Polarities from the picks and from the polarities table, with each event's ``time_ns``.

    Horizontal channels are left out: their sign depends on the direction of the ray.
    """
    phases = [phase for phase, wave in WAVE_OF_PHASE.items() if wave == "P"]
    picks = data.picks.rows(phase=phases, use=True).sort_values("after_reference_s", kind="stable")
    both = [data.table("polarities").rows(), picks[[*_KEY, "polarity", "onset"]]]
    rows = pd.concat(both, ignore_index=True)
    rows = rows[rows["source"].isin(events.index) & rows["polarity"].isin([-1, 1])]
    rows = rows[~rows["channel"].str.fullmatch(_HORIZONTAL)].drop_duplicates(_KEY)
    rows = rows.sort_values(_KEY).reset_index(drop=True)
    time_ns = events["time_ns"].reindex(rows["source"]).reset_index(drop=True)
    return rows.assign(time_ns=time_ns, polarity=rows["polarity"].astype("int64"))


def _during(motions: pd.DataFrame, spans: pd.DataFrame) -> Bools:
    """Which motions fall in a span of their channel. An empty channel code matches any."""
    pairs = motions[["station", "channel", "time_ns"]].reset_index()
    pairs = pairs.merge(spans, on="station", suffixes=("", "_span"))
    same = (pairs["channel_span"] == "") | (pairs["channel_span"] == pairs["channel"])
    started = (pairs["time_ns"] >= pairs["start_time_ns"]).fillna(True)
    inside = same & started & (pairs["time_ns"] < pairs["end_time_ns"]).fillna(True)
    return np.asarray(motions.index.isin(pairs.loc[inside.astype(bool), "index"]))


def reversed_motions(
    data: Context, motions: pd.DataFrame, named: Sequence[str], use_dips: bool
) -> Bools:
    """Which motions are upside down: by the reversals, a downward dip, or STATION[.CHANNEL].

    Several reasons for one motion still flip it once.
    """
    flipped = _during(motions, data.table("reversals").rows())
    if use_dips:
        downward = data.table("channels").rows().query("dip_deg > 45")
        flipped |= _during(
            motions, downward[["station", "channel", "start_time_ns", "end_time_ns"]]
        )
        vertical = downward[downward["channel"].str.endswith("Z")].assign(channel="")
        flipped |= (motions["channel"] == "").to_numpy() & _during(motions, vertical)
    full = motions["station"] + "." + motions["channel"]
    for name in named:
        chosen = ((motions["station"] == name) | (full == name)).to_numpy()
        if not chosen.any():
            known = ", ".join(sorted(set(full.str.rstrip(".")))[:8])
            raise InputError(f"No first motion is from {name}, to be reversed. Try: {known}.")
        flipped |= chosen
    return flipped


def suspect_channels(motions: pd.DataFrame) -> list[str]:
    """STATION.CHANNEL of each that disagrees with the mechanisms more often than chance allows."""
    from scipy.stats import binom

    tested = motions.dropna(subset="agrees").drop_duplicates(_KEY)
    names = (tested["station"] + "." + tested["channel"]).str.rstrip(".")
    score = tested["agrees"].astype(bool).groupby(names).agg(["sum", "size"])
    return list(score.index[binom.cdf(score["sum"], score["size"], 0.5) < _SUSPECT_CHANCE])
