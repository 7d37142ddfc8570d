"""The best size known for each earthquake."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.physics.b_values import moment_magnitude


def moments_n_m(data: Context, events: pd.DataFrame) -> pd.Series:
    """The geometric mean of the P and S moments, weighted by paths; else the catalogue's."""
    rows = data.table("source_parameters").rows().dropna(subset="moment_n_m")
    paths = rows["paths"].astype("float64")
    total = (np.log10(rows["moment_n_m"]) * paths).groupby(rows["source"]).sum()
    measured = 10 ** (total / paths.groupby(rows["source"]).sum())
    return measured.reindex(events.index).fillna(events["moment_n_m"])


def magnitudes(data: Context, events: pd.DataFrame) -> pd.Series:
    """Mw where there is a moment, and else the catalogue's magnitude."""
    mw = moment_magnitude(moments_n_m(data, events).to_numpy(np.float64))
    return pd.Series(mw, events.index).fillna(events["magnitude"])
