"""HYPOINVERSE phase, archive and summary files, station lists, delays and crust models.

Layouts follow Klein's manual (USGS Open-File Report 02-171). Layers are measured from the
ground, so they are hung from the seafloor.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from pathlib import Path

from ridgebase.formats.bulletin import ONSETS, POLARITIES, Bulletin, Row
from ridgebase.formats.cards import Card, cards
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.hypo71 import (
    MONTH_TO_MINUTE,
    OLD_HEADER,
    PHASE_CARD,
    add_phase_card,
    undelimited,
)
from ridgebase.formats.text import head_lines

NAME = "hypoinverse"
KINDS = ("picks", "earthquakes", "stations", "model", "delays")

HEADER = re.compile(
    rf"(?:19|20)\d\d{MONTH_TO_MINUTE}" + r"[ \d]{4}(?:[ \d]{2}[NS ][ \d]{7}[EW ]|\s*$)"
)
_PHASE = re.compile(rf"\S.{{15}}[ \d](?:19|20)\d\d{MONTH_TO_MINUTE}[-\d. ]{{5}}")
_STATION = re.compile(r"\S.{14}[ \d]\d [ \d]\d\.[\d ]{4}[NS ][ \d]{2}\d [ \d]\d\.[\d ]{4}[EW ]")
_OLD_STATION = re.compile(r"\S.{4}[ \d]\d [ \d]\d\.\d\d[NS ][ \d]{2}\d [ \d]\d\.\d\d[EW ]")
_DELAY = re.compile(r"\S.{4} [\w ]{2} [-\d ]{2}\.\d\d(?: .*)?")
_LAYER = re.compile(r"[ \d]\d\.[\d ]{2}[- \d]{2}\.\d{0,2}\s*")
_MAGNITUDES = {"D": "Md", "L": "ML", "W": "Mw", "X": "Mx", "B": "mb"}


def _layout(lines: list[str]) -> str:
    lines = [line for line in lines if line.strip() and not line.startswith("$")]
    if not lines:
        return ""
    if all(map(HEADER.match, lines[:3])) or any(map(_PHASE.match, lines[:2])):
        return "picks"
    second = lines[min(1, len(lines) - 1)]
    if OLD_HEADER.match(lines[0]) and (OLD_HEADER.match(second) or PHASE_CARD.match(second)):
        return "old picks"
    if _STATION.match(lines[0]) or _OLD_STATION.match(lines[0]):
        return "stations"
    if all(_DELAY.fullmatch(line) for line in lines[:5]):
        return "delays"
    titled = len(lines) > 1 and not _LAYER.fullmatch(lines[0]) and lines[0][0] != "#"
    if titled and all(map(_LAYER.fullmatch, lines[1:5])) and not lines[1][5:].strip(" 0."):
        return "model"
    return ""


def detect(path: Path, head: bytes) -> bool:
    lines = head_lines(path)
    layout = _layout(lines) if undelimited(lines[1:4]) == lines[1:4] else ""
    headed = re.search(r"(?i)depth|\bvp|km", "".join(lines[:1]))
    return bool(layout) and (layout != "model" or path.suffix.lower() == ".crh" or not headed)


def summary_origin(card: Card, year_digits: int) -> Row:
    """The time and place on a summary line, in the layout of 2000 or the older one."""
    at = year_digits + 9
    minute = card.minute(1, year_digits)
    origin = {"time_ns": card.after(minute, card.number(at, at + 3, "second", 2))}
    if not card.text(at + 4, at + 18).strip("0 "):
        return origin | {"line": card.line}
    errors_at = 86 if year_digits == 4 else 81
    across_km = card.optional(errors_at, errors_at + 3, "horizontal error", 2)
    down_km = card.optional(errors_at + 4, errors_at + 7, "depth error", 2)
    if year_digits == 4:
        magnitude = card.optional(148, 150, "magnitude", 2) if card.text(147) else math.nan
        more = {"event": card.text(137, 146), "magnitude_type": _MAGNITUDES.get(card.text(147))}
    else:
        magnitude, more = card.optional(35, 36, "magnitude", 1) or math.nan, {}
    return {
        **origin,
        **more,
        "latitude": card.angle((at + 4, at + 5), (at + 7, at + 10), at + 6),
        "longitude": card.angle((at + 11, at + 13), (at + 15, at + 18), at + 14),
        "depth_km": card.number(at + 19, at + 23, "depth", 2),
        "magnitude": magnitude,
        "east_uncertainty_m": 1000 * across_km or math.nan,
        "north_uncertainty_m": 1000 * across_km or math.nan,
        "depth_uncertainty_m": 1000 * down_km or math.nan,
        "line": card.line,
    }


def _add_phase_line(bulletin: Bulletin, card: Card) -> None:
    if not _PHASE.match(card.content.ljust(34)) or len(card.content) < 34:
        raise card.error("this is not a HYPOINVERSE phase line. Is the file cut short?")
    minute = card.minute(18, 4)
    only_amplitude = card.text(14, 17) == "P 4" and card.text(55, 61).strip("0.")
    for wave, remark, first, weight in (("P", 14, 30, 17), ("S", 47, 42, 50)):
        second = card.optional(first, first + 4, f"{wave} second", 2)
        read = card.text(remark, remark + 1) or (wave == "S" and second != 0)
        if read and not math.isnan(second) and not (wave == "P" and only_amplitude):
            bulletin.pick(
                card.line,
                card.text(1, 5),
                wave,
                card.after(minute, second),
                network=card.text(6, 7) or None,
                channel=card.text(10, 12) or card.text(9),
                onset=ONSETS.get(card.text(remark)),
                polarity=POLARITIES.get(card.text(16)) if wave == "P" else None,
                **bulletin.weighted(card, weight),
            )


def _read_events(bulletin: Bulletin, deck: Iterable[Card], old: bool) -> None:
    header, unfinished = (OLD_HEADER if old else HEADER), False
    for card in deck:
        if header.match(card.content):
            bulletin.close()
            bulletin.origin, unfinished = summary_origin(card, 2 if old else 4), False
            if not old and card.text(165) == "M" and not bulletin.notes:
                bulletin.notes.append("depths are kept as written: below the ground, not sea level")
        elif not card.text(1, 4):
            bulletin.close(bulletin.origin.get("event") or card.text(63, 72))
            unfinished = False
        elif not card.content.startswith("$"):
            (add_phase_card if old else _add_phase_line)(bulletin, card)
            unfinished = True
    if unfinished:
        bulletin.warnings.append("the last event has no terminator line; is the file cut short?")


def _add_station(bulletin: Bulletin, card: Card) -> None:
    if _OLD_STATION.match(card.content):
        place = card.angle((6, 7), (9, 13), 14), card.angle((15, 17), (19, 23), 24)
        bulletin.station(card.line, card.text(1, 4), *place, card.whole(25, 28, "elevation"))
        return
    code, network = card.text(1, 5), card.text(7, 8)
    place = card.angle((16, 17), (19, 25), 26, 4), card.angle((27, 29), (31, 37), 38, 4)
    if len(card.content) < 38:
        raise card.error("the station line ends before its hemisphere. Is the file cut short?")
    elevation_m = card.whole(39, 42, "elevation")
    below = card.text(86) == "-"
    bulletin.station(card.line, code, *place, -abs(elevation_m) if below else elevation_m, network)
    if abs(delay_s := card.optional(50, 54, "delay", 2)) > 0:
        bulletin.delay(card.line, code, "P", delay_s, network)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    bulletin, deck = Bulletin(path, options), list(cards(path, options))
    layout = _layout([card.content for card in deck[:50]]) or kind
    filled = [card for card in deck if card.content.strip()]
    if layout == "stations":
        for card in filled:
            _add_station(bulletin, card)
    elif layout == "delays":
        for card in filled:
            delay_s = card.number(10, 14, "delay", 2)
            bulletin.delay(card.line, card.text(1, 5), "P", delay_s, card.text(7, 8))
    elif layout == "model":
        layers = [
            (c, c.number(1, 5, "P speed", 2), c.number(6, 10, "depth", 2)) for c in filled[1:]
        ]
        for card, speed, depth in layers:
            bulletin.layer(card.line, "depth_bsf_km", depth, vp_km_s=speed)
        if path.suffix.lower() in (".crt", ".crv"):
            del bulletin.rows["model"][1::2]
            bulletin.notes.append("read as a gradient model, linear between its depths")
    else:
        _read_events(bulletin, deck, old=layout == "old picks")
    return bulletin.contents(kind)
