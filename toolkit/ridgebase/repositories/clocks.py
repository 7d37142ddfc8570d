"""Clock errors: the drift model and the constant term of each station."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ridgebase.archive.workspace import Workspace
from ridgebase.physics.arrays import Floats
from ridgebase.repositories.table import Table


class Clocks:
    """An error is instrument time less true time."""

    def __init__(self, workspace: Workspace) -> None:
        self.syncs = Table(workspace, "clock_syncs")
        self.segments = Table(workspace, "clock_segments")
        self.terms = Table(workspace, "clock_terms")

    def drift_s(self, stations: ArrayLike, time_ns: ArrayLike) -> Floats:
        """The drift model's error at instrument times. Zero with no model or no time."""
        codes, times = pd.Index(stations), pd.array(time_ns, dtype="Int64")
        error = np.zeros(len(codes))
        if self.segments.version() is None:
            return error
        for station, segments in self.segments.rows().groupby("station"):
            rows = np.flatnonzero((codes == station) & ~times.isna())
            at, starts = times[rows].to_numpy(np.int64), segments["start_time_ns"].to_numpy()
            which = (np.searchsorted(starts, at, side="right") - 1).clip(min=0)
            u = (at - starts[which]).clip(min=0) / 1e9
            c0, c1, c2, c3 = segments[["c0_s", "c1", "c2_per_s", "c3_per_s2"]].to_numpy()[which].T
            error[rows] = c0 + u * (c1 + u * (c2 + u * c3))
        return error

    def term_s(self, stations: ArrayLike) -> Floats:
        """The constant error found from the data. Zero where none was needed."""
        terms = self.terms.rows()
        position = pd.Index(terms["station"]).get_indexer(pd.Index(stations))
        return np.asarray(np.append(terms["clock_error_s"].to_numpy(np.float64), 0.0)[position])

    def error_s(self, stations: ArrayLike, time_ns: ArrayLike) -> Floats:
        """The whole error at instrument times."""
        return self.drift_s(stations, time_ns) + self.term_s(stations)
