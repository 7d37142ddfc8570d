"""Earthquakes in groups, for composite mechanisms and b values."""

from __future__ import annotations

from typing import Literal

import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import DataError

Grouping = Literal["cluster", "family"]


def group_names(data: Context, events: pd.DataFrame, by: Grouping) -> pd.Series:
    """The group of each event that has one: its ingested cluster, or its family of repeaters."""
    if by == "cluster":
        names, remedy = events["cluster"], "Ingest earthquakes with a cluster column."
    else:
        family = data.table("families").rows().set_index("source")["family"]
        names, remedy = family.map("family-{}".format), "Run repeating-events first."
    names = names.reindex(events.index).dropna()
    if names.empty:
        raise DataError(f"None of the earthquakes belongs to a {by}. {remedy}")
    return names
