"""The particle motion of water waves at one station, measured wherever its traces are loaded."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Floats
from ridgebase.physics.orientation import particle_motions
from ridgebase.physics.responses import is_pressure_channel
from ridgebase.repositories.gather_requests import GatherRequest

LEAD_S = 2.0
"""How much record is read ahead of the arrival, for the filter and the noise."""

_SEARCH_S = 0.25


@dataclass(frozen=True)
class Components:
    """A station's channels.

    ``down`` is 1 if the vertical is positive downward, and ``compression`` is 1 if the hydrophone
    is positive under it. Otherwise they are -1.
    """

    first: str
    second: str
    vertical: str | None
    hydrophone: str | None
    down: int
    compression: int

    @property
    def by_role(self) -> dict[str, str]:
        roles = ("first", "second", "vertical", "hydrophone")
        return {role: code for role in roles if (code := getattr(self, role))}

    @property
    def codes(self) -> list[str]:
        return list(self.by_role.values())


def _role(channel: str) -> str:
    if is_pressure_channel(channel):
        return "hydrophone"
    roles = {"1": "first", "N": "first", "Y": "first", "2": "second", "E": "second", "X": "second"}
    return (roles | {"Z": "vertical", "3": "vertical"}).get(channel[-1:].upper(), "")


def find_components(
    available: list[str], named: dict[str, str], dips: pd.Series
) -> Components | None:
    """The channels that were named, and for other roles those whose codes show it."""
    found = {
        _role(code): code for code in sorted(set(available) - set(named.values()), reverse=True)
    }
    found |= named
    if not {"first", "second"} <= set(found) or not set(named.values()) <= set(available):
        return None
    vertical = found.get("vertical")
    dip = dips.get(vertical, np.nan)
    inverted = (
        dip > 0 if np.isfinite(dip) else len(vertical or "") == 3 and str(vertical)[-1] == "3"
    )
    hydrophone = found.get("hydrophone")
    signs = 1 if inverted else -1, -1 if dips.get(hydrophone, np.nan) > 45 else 1
    return Components(found["first"], found["second"], vertical, hydrophone, *signs)


@dataclass(frozen=True)
class MotionJob:
    """``arrivals`` is indexed by source, with ``arrival_s`` and whether it was ``picked``."""

    components: Components
    requests: list[GatherRequest]
    arrivals: pd.DataFrame
    window_s: float
    band_hz: tuple[float, float]

    def run(self) -> pd.DataFrame:
        """The arrivals, with the fields of ``Motions``, ``snr`` and a ``status``."""
        names = self.components
        interval = max(request.interval_s for request in self.requests)
        if self.band_hz[0] >= 0.4 / interval:
            raise DataError(f"These data reach only {0.5 / interval:g} Hz. Lower --fmin-hz.")
        lag_s = np.arange(-LEAD_S / 2, _SEARCH_S + self.window_s + 2 * interval, interval)
        traces, clipped = zip(
            *(self._traces(code, lag_s, interval) for code in names.codes), strict=True
        )
        wave = dict(zip(names.codes, traces, strict=True))
        count = max(round(self.window_s / interval), 3)
        start = self._starts(wave[names.hydrophone or names.vertical or names.first], lag_s, count)

        def cut(values: Floats, back: int = 0) -> Floats:
            return np.take_along_axis(values, (start[:, None] - back + np.arange(count)).clip(0), 1)

        window = {code: np.nan_to_num(cut(values)) for code, values in wave.items()}
        motions = particle_motions(
            window[names.first],
            window[names.second],
            names.down * window[names.vertical] if names.vertical else None,
            names.compression * window[names.hydrophone] if names.hydrophone else None,
        )
        power = wave[names.first] ** 2 + wave[names.second] ** 2
        noise = np.nan_to_num(cut(power, 2 * count)).mean(axis=1)
        signal_power = cut(power).mean(axis=1)
        status = np.select(
            [np.isnan(signal_power), cut(clipped[0] + clipped[1]).any(axis=1)],
            ["not recorded", "clipped"],
            "ok",
        )
        snr = np.sqrt(signal_power / np.maximum(noise, 1e-12 * signal_power + 1e-300))
        return self.arrivals.assign(**vars(motions), snr=snr, status=status)

    def _traces(self, channel: str, lag_s: Floats, interval_s: float) -> tuple[Floats, Floats]:
        """Filtered samples and clipping marks at times after each arrival, NaN where missing."""
        values = np.full((len(self.arrivals), lag_s.size), np.nan)
        clipped = np.zeros(values.shape)
        band = self.band_hz[0], min(self.band_hz[1], 0.45 / interval_s)
        for gather in (each.load() for each in self.requests if each.channel == channel):
            sections = signal.butter(2, band, "band", fs=1 / gather.interval_s, output="sos")
            filtered = np.where(gather.gaps, np.nan, signal.sosfilt(sections, gather.filled()))
            rows = self.arrivals.index.get_indexer(gather.sources)
            for row, times, trace, marks in zip(
                rows, gather.times_s, filtered, gather.clipped, strict=True
            ):
                at = self.arrivals["arrival_s"].iloc[row] + lag_s
                values[row] = np.interp(at, times, trace, np.nan, np.nan)
                clipped[row] = np.interp(at, times, marks, 0, 0)
        return values, clipped

    def _starts(self, guide: Floats, lag_s: Floats, count: int) -> np.ndarray:
        """A picked window starts at the pick; a predicted one is moved to the sharpest rise."""
        energy = np.cumsum(np.nan_to_num(guide) ** 2, axis=1)
        trial = np.flatnonzero((np.abs(lag_s) <= _SEARCH_S) & (np.arange(lag_s.size) >= count))
        trial = trial[trial + count < lag_s.size]
        after, before = (
            energy[:, trial + count] - energy[:, trial],
            energy[:, trial] - energy[:, trial - count],
        )
        rise = after / (before + 0.05 * after.max(axis=1, keepdims=True) + 1e-300)
        return np.where(self.arrivals["picked"], np.abs(lag_s).argmin(), trial[rise.argmax(axis=1)])
