"""Gathering P first motions, and putting right those of reversed channels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import InputError
from ridgebase.messages import some
from ridgebase.methods.support.channel_codes import sense_of
from ridgebase.methods.support.earthquake_picks import WAVE_OF_PHASE
from ridgebase.physics.arrays import Bools

_KEY = ["source", "station", "channel"]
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
    flat = rows["channel"].map(sense_of) == "horizontal"
    if flat.any():
        data.note(
            f"{flat.sum():,} polarities on horizontal channels are left out "
            f"({some(rows['channel'][flat].unique(), 5)})."
        )
    rows = rows[~flat].drop_duplicates(_KEY).sort_values(_KEY).reset_index(drop=True)
    time_ns = events["time_ns"].reindex(rows["source"]).reset_index(drop=True)
    return rows.assign(time_ns=time_ns, polarity=rows["polarity"].astype("int64"))


def channel_names(motions: pd.DataFrame) -> pd.Series:
    """STATION.CHANNEL, or the station alone where there is no channel."""
    return (motions["station"] + "." + motions["channel"]).str.rstrip(".")


def _during(motions: pd.DataFrame, spans: pd.DataFrame) -> Bools:
    """Which motions fall in a span of their channel.

    A span with no channel covers them all, and a motion with none is taken as the vertical's.
    """
    pairs = motions[["station", "channel", "time_ns"]].reset_index()
    pairs = pairs.merge(spans, on="station", suffixes=("", "_span"))
    same = (pairs["channel_span"] == "") | (pairs["channel_span"] == pairs["channel"])
    same |= (pairs["channel"] == "") & (pairs["channel_span"].map(sense_of) == "vertical")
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
        flipped |= _during(motions, downward)
    full = channel_names(motions)
    for name in named:
        chosen = ((motions["station"] == name) | (full == name)).to_numpy()
        if not chosen.any():
            known = some(sorted(set(full)), 8)
            raise InputError(f"No first motion is from {name}, to be reversed. Try: {known}.")
        flipped |= chosen
    return flipped


def suspect_channels(motions: pd.DataFrame) -> list[str]:
    """STATION.CHANNEL of each that disagrees with the mechanisms more often than chance allows."""
    from scipy.stats import binom

    tested = motions.dropna(subset="agrees").drop_duplicates(_KEY)
    score = tested["agrees"].astype(bool).groupby(channel_names(tested)).agg(["sum", "size"])
    return list(score.index[binom.cdf(score["sum"], score["size"], 0.5) < _SUSPECT_CHANCE])
