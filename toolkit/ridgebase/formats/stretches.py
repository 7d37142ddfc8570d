"""What the formats of continuous data have in common."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ridgebase.formats.contract import Contents


class Stretch(NamedTuple):
    """Evenly spaced samples of one channel, and the bytes of a file that hold them."""

    network: str
    station: str
    location: str
    channel: str
    start_time_ns: int
    interval_s: float
    sample_count: int
    byte_offset: int
    byte_count: int
    encoding: str
    clock_corrected: bool = False
    units: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_m: float | None = None
    azimuth_deg: float | None = None
    dip_deg: float | None = None


def as_contents(stretches: Sequence[Stretch], station: str | None) -> Contents:
    """Stretches as the table ``waveforms``, under the user's station code if there is one."""
    import pandas as pd

    frame = pd.DataFrame(stretches, columns=Stretch._fields)
    frame["line"] = range(1, len(frame) + 1)
    return Contents({"waveforms": frame.assign(station=station) if station else frame})
