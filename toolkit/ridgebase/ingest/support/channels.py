"""Naming channels, and keeping their epochs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from ridgebase.context import RunContext

SeedChannel = tuple[str, str, str]
"""Station, location and channel codes."""


def channel_names(run: RunContext, found: Iterable[SeedChannel]) -> dict[SeedChannel, str]:
    """The archive's name for each channel: its code, or ``10.BHZ`` for a second sensor with it.

    Where only one sensor has a code, an empty location matches any.
    """
    stored = run.table("channels").staged()[["station", "channel", "location"]].fillna("")
    first = {(station, channel): place for station, channel, place in stored.to_numpy()}
    locations: dict[tuple[str, str], set[str]] = defaultdict(set)
    for station, location, channel in found:
        locations[station, channel].add(location)
    names = {}
    for (station, channel), places in locations.items():
        plain = first.get((station, channel), min(places))
        if plain not in places and (not plain or "" in places):
            unnamed = (p for p in sorted(places) if (station, f"{p}.{channel}") not in first)
            plain = next(unnamed, plain)
        for place in places:
            names[station, place, channel] = channel if place == plain else f"{place}.{channel}"
    return names


def _overlapping(new: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    pairs = new.reset_index().merge(old, on=["station", "channel"], suffixes=("_new", ""))
    after = (pairs["start_time_ns_new"] >= pairs["end_time_ns"]).fillna(False)
    before = (pairs["start_time_ns"] >= pairs["end_time_ns_new"]).fillna(False)
    return pairs[~(after | before)]


def merge_epochs(run: RunContext, epochs: pd.DataFrame) -> None:
    """Store epochs in place of those they overlap, which lend what the new ones leave out.

    An azimuth that was measured, and so has an uncertainty, outlives a nominal one.
    """
    table = run.table("channels")
    epochs = epochs.reset_index(drop=True)
    keys = ["station", "channel", "start_time_ns", "end_time_ns"]
    pairs = _overlapping(epochs[keys], table.staged())
    old = pairs.drop_duplicates("index", keep="last").set_index("index").reindex(epochs.index)
    if "azimuth_deg" in epochs:
        epochs["azimuth_deg"] = epochs["azimuth_deg"].mask(old["azimuth_uncertainty_deg"].notna())
    for name in (each for each in table.columns if each not in keys):
        given = epochs[name].astype(old[name].dtype) if name in epochs else old[name]
        epochs[name] = given.fillna(old[name])
    table.remove(pairs[keys[:3]])
    table.merge(epochs)
