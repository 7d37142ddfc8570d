"""NMEA 0183 logs, bare or with a logger's time stamp before each sentence.

Fixes come from GGA, GNS, RMC and GLL, heading from HDT, and water depth from DPT and DBT. A fix
keeps the receiver's own time; the stamp, or else ZDA and RMC, supplies its date.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import checks, text, times
from ridgebase.formats.contract import Contents, ReadOptions

NAME = "nmea"
KINDS = ("navigation", "bathymetry")

GARBLED_SHARE = 0.05
"""Serial lines drop characters, so this share of sentences may be bad, and is reported."""

_SENTENCE = re.compile(r"[$!]([A-Z][A-Z0-9]{2,7},[^*$]*)(?:\*([0-9A-Fa-f]{2}))?\s*$")
# The fields that hold the time, the latitude and the validity, and the values that void a fix.
_FIXES = {
    "GGA": (1, 2, 6, "0"),
    "GNS": (1, 2, 6, "N"),
    "RMC": (1, 3, 2, "V"),
    "GLL": (5, 1, 6, "V"),
}
_USED = (*_FIXES, "ZDA", "HDT", "DPT", "DBT")
_FRESH_NS = 2 * times.SECOND_NS


def detect(path: Path, head: bytes) -> bool:
    lines = [line for line in text.decode_head(head).split("\n", 40)[:40] if line.strip()]
    return sum(bool(_SENTENCE.search(line[:400])) for line in lines) > len(lines) / 2


def _clock_ns(written: str) -> int:
    match = re.fullmatch(r"([01]\d|2[0-3])([0-5]\d)([0-6]\d(?:\.\d*)?)", written)
    if not match:
        raise ValueError(written)
    return round((int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3])) * 1e9)


def _degrees(written: str, letter: str, letters: str) -> float:
    whole, minutes = divmod(float(written), 100)
    if letter not in tuple(letters) or not 0 <= minutes <= 60 or not 0 <= whole <= 180:
        raise ValueError(written)
    return (whole + minutes / 60) * (1 if letter == letters[0] else -1)


def _stamp_ns(prefix: str, options: ReadOptions) -> int | None:
    """The logger's time, which may follow a sensor's name or be seconds since 1970."""
    stamp = re.sub(r"^[A-Za-z][\w-]*\s+(?=\d{4})", "", prefix.strip(" ,;:\t"))
    if not re.search(r"\d{2}", stamp):
        return None
    if re.fullmatch(r"\d{9,10}(\.\d*)?", stamp):
        return round(float(stamp) * 1e6) * 1000
    return times.parse_time_ns(stamp, options.date_order)


@dataclass
class _Track:
    """The fixes so far, each as [clock, time, latitude, longitude, heading, depth, line]."""

    now_ns: int | None
    fixes: list[list[float | int | None]] = field(default_factory=list)
    last_clock_ns: int | None = None
    last_stamp_ns: int | None = None
    void: int = 0

    def dated(self, clock_ns: int) -> int | None:
        """The instant with this time of day that is nearest the last known time."""
        if self.now_ns is not None:
            self.now_ns = nearest_instant(clock_ns, self.now_ns)
        return self.now_ns

    def add_fix(self, line: int, parts: list[str], stamp_ns: int | None) -> None:
        clock, north, validity, void = _FIXES[parts[0][-3:]]
        if not parts[north] or set(parts[validity]) == {void}:
            self.void += 1
            self.last_clock_ns = None
            return
        clock_ns = _clock_ns(parts[clock])
        latitude = _degrees(parts[north], parts[north + 1], "NS")
        longitude = _degrees(parts[north + 2], parts[north + 3], "EW")
        if clock_ns != self.last_clock_ns:
            self.fixes.append(
                [clock_ns, self.dated(clock_ns), latitude, longitude, None, None, line]
            )
            self.last_clock_ns, self.last_stamp_ns = clock_ns, stamp_ns

    def attach(self, index: int, value: float, stamp_ns: int | None) -> None:
        late = stamp_ns and self.last_stamp_ns and stamp_ns - self.last_stamp_ns > _FRESH_NS
        if self.last_clock_ns is not None and not late and self.fixes[-1][index] is None:
            self.fixes[-1][index] = value

    def take(self, line: int, parts: list[str], stamp_ns: int | None) -> None:
        kind = parts[0][-3:]
        if stamp_ns is not None:
            self.now_ns = stamp_ns
        elif kind == "ZDA" and parts[4]:
            day_ns = times.time_ns(int(parts[4]), int(parts[3]), int(parts[2]))
            self.now_ns = day_ns + _clock_ns(parts[1])
        elif kind == "RMC" and parts[2] == "A" and parts[9]:
            day_ns = times.time_ns(int(parts[9][4:]), int(parts[9][2:4]), int(parts[9][:2]))
            self.now_ns = day_ns + _clock_ns(parts[1])
        if kind in _FIXES:
            self.add_fix(line, parts, stamp_ns)
        elif kind == "HDT" and parts[1]:
            self.attach(4, float(parts[1]) % 360, stamp_ns)
        elif kind == "DBT" and parts[3] and float(parts[3]) > 0:
            self.attach(5, float(parts[3]), stamp_ns)
        elif kind == "DPT" and parts[1] and float(parts[1]) > 0:
            self.attach(5, float(parts[1]) + max(0.0, float(parts[2] or 0)), stamp_ns)


def nearest_instant(clock_ns: int, near_ns: int) -> int:
    """The instant nearest ``near_ns`` that is ``clock_ns`` after a midnight."""
    half = times.DAY_NS // 2
    return near_ns + (clock_ns - near_ns + half) % times.DAY_NS - half


def _parts(record: str, checksums: bool) -> tuple[str, list[str], bool]:
    match = _SENTENCE.search(record[:600])
    if not match or (checksums and not match[2]):
        raise ValueError(record)
    if match[2] and reduce(xor, match[1].encode()) != int(match[2], 16):
        raise ValueError(record)
    return record[: match.start()], match[1].split(","), bool(match[2])


def _frame(path: Path, track: _Track, options: ReadOptions) -> pd.DataFrame:
    names = ["clock", "time_ns", "latitude", "longitude", "heading_deg", "water_depth_m", "line"]
    columns = dict(zip(names, map(list, zip(*track.fixes, strict=True)), strict=True))
    clocks, instants = columns.pop("clock"), columns.pop("time_ns")
    known = next((at for at, each in enumerate(instants) if each is not None), None)
    if known is None and track.now_ns is not None:
        known = len(instants) - 1
        instants[known] = nearest_instant(clocks[known], track.now_ns)
    if known is not None:
        for at in reversed(range(known)):
            instants[at] = nearest_instant(clocks[at], instants[at + 1])
    elif options.date:
        steps = (np.diff(clocks) + times.DAY_NS // 2) % times.DAY_NS - times.DAY_NS // 2
        start_ns = times.parse_time_ns(options.date) + clocks[0]
        instants = (start_ns + np.concatenate([[0], np.cumsum(steps, dtype=np.int64)])).tolist()
    else:
        raise InputError.at(
            path, None, "nothing gives the date. Give that of the first fix with --date."
        )
    frame = pd.DataFrame(columns, dtype=float).astype({"line": "int64"})
    return frame.assign(time_ns=pd.array(instants, "Int64")).drop_duplicates("time_ns")


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The ship's track, or its soundings."""
    track, garbled, total = _Track(None), [], 0
    checksummed: set[str] = set()
    for line, record in text.numbered_lines(path, options.encoding):
        total += 1
        name = record[record.find("$") + 1 :][:5]
        if "$" in record and name[2:] not in _USED and name[:4].isupper():
            continue
        try:
            prefix, parts, has_checksum = _parts(record, name in checksummed)
            checksummed.update([name] if has_checksum else [])
            track.take(line, parts, _stamp_ns(prefix, options))
        except times.AmbiguousDate as cause:
            raise InputError.at(path, line, f"{cause}. Give --date-order.") from None
        except (ValueError, IndexError):
            garbled.append(line)
    if len(garbled) > max(1, GARBLED_SHARE * total) or (garbled and not track.fixes):
        problem = f"{len(garbled)} of {total} lines, from this one, have a bad stamp or checksum."
        raise InputError.at(path, garbled[0], f"{problem} Is this an NMEA log?")
    if not track.fixes:
        problem = "there is no valid fix (GGA, GNS, RMC or GLL). Give the log of the GPS receiver."
        raise InputError.at(path, None, problem)
    warnings = [f"{track.void} sentences report no fix"] if track.void else []
    if garbled:
        listed = ", ".join(map(str, garbled[:10])) + (" ..." if len(garbled) > 10 else "")
        warnings.append(f"left out {len(garbled)} garbled sentences, at line {listed}")
    frame = checks.checked(path, _frame(path, track, options))
    return Contents(
        {kind: frame if kind == "navigation" else soundings(path, frame)}, warnings=tuple(warnings)
    )


def soundings(path: Path, track: pd.DataFrame) -> pd.DataFrame:
    """The points of a track that have a water depth."""
    sounded = track.dropna(subset=["latitude", "water_depth_m"])
    if sounded.empty:
        raise InputError.at(path, None, "there are no soundings. Ingest it as navigation.")
    return sounded[["latitude", "longitude", "line"]].assign(depth_m=sounded["water_depth_m"])
