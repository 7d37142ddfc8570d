"""The traces of many sources on one channel, as arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.physics.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Windows:
    """Equal stretches cut from a gather, one row per trace.

    ``status`` is ``ok``, ``outside record``, ``gap`` or ``clipped``. Missing samples are NaN.
    """

    samples: Floats
    start_s: Floats
    status: tuple[str, ...]


@dataclass(frozen=True)
class Gather:
    """A receiver gather: one row of ``samples`` per source, all at one sampling interval.

    Sample ``j`` of trace ``i`` lies at the unreduced travel time ``start_s[i] + j * interval_s``.
    ``correction_s`` (clock error plus origin shift) has already been subtracted, so these times
    compare with corrected travel times; add it back to store a pick on the instrument's clock.

    A sample that was not recorded is NaN, never zero. ``offset_km`` is the range, negative on
    one side of the station, and NaN where it is unknown.
    ``units`` is None where the file does not say, which usually means counts.
    """

    station: str
    channel: str
    sources: tuple[str, ...]
    samples: Floats
    interval_s: float
    start_s: Floats
    offset_km: Floats
    correction_s: Floats
    clipped: Bools
    units: str | None = None

    @classmethod
    def of(
        cls,
        samples: ArrayLike,
        interval_s: float,
        start_s: ArrayLike = 0.0,
        offset_km: ArrayLike = np.nan,
        *,
        station: str = "",
        channel: str = "",
        sources: tuple[str, ...] | None = None,
        units: str | None = None,
    ) -> Gather:
        """A gather with no clipping and no corrections. Sources default to 1, 2, 3..."""
        rows = np.atleast_2d(np.asarray(samples, dtype=np.float64))
        count = len(rows)
        return cls(
            station=station,
            channel=channel,
            sources=tuple(str(i + 1) for i in range(count)) if sources is None else sources,
            samples=rows,
            interval_s=interval_s,
            start_s=np.zeros(count) + np.asarray(start_s, dtype=np.float64),
            offset_km=np.zeros(count) + np.asarray(offset_km, dtype=np.float64),
            correction_s=np.zeros(count),
            clipped=np.zeros(rows.shape, dtype=np.bool_),
            units=units,
        )

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def sample_count(self) -> int:
        return int(self.samples.shape[1])

    @property
    def range_km(self) -> Floats:
        return np.abs(self.offset_km)

    @property
    def times_s(self) -> Floats:
        """The travel time of every sample, shaped like ``samples``."""
        return self.start_s[:, None] + self.interval_s * np.arange(self.sample_count)

    @property
    def gaps(self) -> Bools:
        """True at every sample that was not recorded."""
        return np.isnan(self.samples)

    def filled(self) -> Floats:
        """Samples less each trace's mean, zero in the gaps: for filters and plots, not spectra."""
        known = ~self.gaps
        values = np.where(known, self.samples, 0.0)
        mean = values.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        return np.where(known, values - mean[:, None], 0.0)

    def take(self, rows: Ints | Bools) -> Gather:
        """The traces at some row numbers, which may repeat, or under a mask."""
        chosen = np.arange(len(self))[rows]
        return replace(
            self,
            sources=tuple(self.sources[i] for i in chosen),
            samples=self.samples[chosen],
            start_s=self.start_s[chosen],
            offset_km=self.offset_km[chosen],
            correction_s=self.correction_s[chosen],
            clipped=self.clipped[chosen],
        )

    def windows(self, start_s: ArrayLike, count: int) -> Windows:
        """``count`` samples of each trace, from the sample nearest to a travel time."""
        position = (np.asarray(start_s, dtype=np.float64) - self.start_s) / self.interval_s
        first = np.rint(np.where(np.isfinite(position), position, -count)).astype(np.int64)
        index = first[:, None] + np.arange(count)
        inside = (index >= 0) & (index < self.sample_count)
        index = np.clip(index, 0, self.sample_count - 1)
        samples = np.where(inside, np.take_along_axis(self.samples, index, axis=1), np.nan)
        status = np.select(
            [
                ~inside.all(axis=1),
                np.isnan(samples).any(axis=1),
                np.take_along_axis(self.clipped, index, axis=1).any(axis=1),
            ],
            ["outside record", "gap", "clipped"],
            "ok",
        )
        return Windows(samples, self.start_s + first * self.interval_s, tuple(status.tolist()))
