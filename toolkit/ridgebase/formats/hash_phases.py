"""HASH's first-motion files, with or without ray directions, and its list of reversed stations."""

from __future__ import annotations

import math
import re
from pathlib import Path

from ridgebase.formats import times
from ridgebase.formats.bulletin import ONSETS, POLARITIES, Bulletin, Row
from ridgebase.formats.cards import Card, cards
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.hypo71 import OLD_HEADER, PHASE_CARD
from ridgebase.formats.hypoinverse import summary_origin
from ridgebase.formats.text import head_lines

NAME = "hash"
KINDS = ("polarities", "earthquakes", "reversals")

_PLAIN_HEADER = re.compile(r"\d{4}(?:[ \d]\d){4}[ \d]{2}\.\d\d[ \d]\d[NS ][ \d]{2}\.\d\d")
_PLAIN_READING = re.compile(r"(\S.{3,4}) (..)  (...) ([IEie ]) (.)\s*")
_REVERSAL = re.compile(r"\S{1,5}\s+(?:0|\d{8})\s+(?:0|\d{8})\s*")


def detect(path: Path, head: bytes) -> bool:
    lines = head_lines(path, 5)
    if not lines:
        return False
    if OLD_HEADER.match(lines[0]) and len(lines) > 1:
        return not (PHASE_CARD.match(lines[1]) or OLD_HEADER.match(lines[1]))
    return bool(_PLAIN_HEADER.match(lines[0])) or all(map(_REVERSAL.fullmatch, lines))


def _plain_origin(card: Card) -> Row:
    across_m = 1000 * card.optional(89, 93, "horizontal error") or math.nan
    return {
        "event": card.text(150, 165),
        "time_ns": card.after(card.minute(1, 4), card.number(13, 17, "second")),
        "latitude": card.angle((18, 19), (21, 25), 20),
        "longitude": card.angle((26, 28), (30, 34), 29),
        "depth_km": card.number(35, 39, "depth"),
        "magnitude": card.optional(140, 143, "magnitude"),
        "east_uncertainty_m": across_m,
        "north_uncertainty_m": across_m,
        "depth_uncertainty_m": 1000 * card.optional(95, 99, "depth error") or math.nan,
        "line": card.line,
    }


def _add_with_angles(bulletin: Bulletin, card: Card) -> None:
    """HASH takes quality 0 as impulsive and 1 as emergent, and leaves out anything worse."""
    quality = card.whole(8, 8, "quality")
    takeoff = card.number(63, 65, "take-off angle")
    if not 0 <= takeoff <= 180:
        raise card.error(f"take-off angle {takeoff:g} is outside 0..180. Check the columns.")
    if card.text(7) in POLARITIES and quality <= 1:
        bulletin.polarity(
            card.line,
            card.text(1, 4),
            channel=card.text(96, 98),
            polarity=POLARITIES[card.text(7)],
            onset="emergent" if quality else "impulsive",
            range_km=card.optional(59, 62, "range", 1),
            azimuth_deg=card.number(76, 78, "azimuth") % 360,
            takeoff_deg=takeoff,
            takeoff_uncertainty_deg=card.optional(80, 82, "take-off error"),
            azimuth_uncertainty_deg=card.optional(84, 86, "azimuth error"),
        )


def _add_plain(bulletin: Bulletin, card: Card) -> None:
    found = _PLAIN_READING.fullmatch(card.content) or _PLAIN_READING.fullmatch(f"{card.content}  ")
    if not found:
        raise card.error(
            "expected station, network, channel, onset and polarity. Correct the line."
        )
    station, _, channel, onset, motion = (each.strip() for each in found.groups())
    if motion in POLARITIES:
        more = {"polarity": POLARITIES[motion], "onset": ONSETS.get(onset)}
        bulletin.polarity(card.line, station, channel=channel, **more)


def _add_reversal(bulletin: Bulletin, card: Card) -> None:
    if not _REVERSAL.fullmatch(card.content):
        raise card.error("expected a station and two dates as YYYYMMDD or 0. Correct the line.")
    station, *dates = card.content.split()
    start, end = (
        None if day == "0" else card.instant(int(day[:4]), int(day[4:6]), int(day[6:]), 0, 0, 0)
        for day in dates
    )
    span = {"start_time_ns": start, "end_time_ns": end and end + times.DAY_NS}
    bulletin.rows["reversals"].append(
        {"station": station, "channel": "", **span, "line": card.line}
    )


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    bulletin, add = Bulletin(path, options), None
    for card in cards(path, options):
        if not card.text(1, 4):
            bulletin.close()
            add = None
        elif kind == "reversals":
            _add_reversal(bulletin, card)
        elif add:
            add(bulletin, card)
        elif _PLAIN_HEADER.match(card.content):
            bulletin.origin, add = _plain_origin(card), _add_plain
        elif OLD_HEADER.match(card.content):
            bulletin.origin = summary_origin(card, 2) | {"event": card.text(123, 138)}
            add = _add_with_angles
        else:
            raise card.error(
                "expected the first line of a HASH event. Check the kind and --format."
            )
    if add:
        bulletin.warnings.append("the last event has no terminator line; is the file cut short?")
    return bulletin.contents(kind)
