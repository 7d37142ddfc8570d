"""hypoDD's phase files, station lists, relocations, and the 1-D model in its control file."""

from __future__ import annotations

import math
import re
from pathlib import Path

from ridgebase.formats.bulletin import WEIGHT_UNCERTAINTIES_S, Bulletin, Row
from ridgebase.formats.cards import Card, cards
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.text import head_lines

NAME = "hypodd"
KINDS = ("picks", "earthquakes", "stations", "model")

_NUMBER = r"\s+-?\d+\.?\d*"
_HEADER = re.compile(rf"\s*#\s*\d{{2,4}}(?:\s+\d\d?){{4}}(?:{_NUMBER}){{4}}(?:\s+\S+){{5}}\s*")
_STATION = re.compile(rf"\s*\S{{1,12}}(?:{_NUMBER}){{2,3}}\s*")
_RELOCATION = re.compile(
    rf"\s*\d+(?:{_NUMBER}){{9}}\s+\d{{4}}(?:\s+\d\d?){{4}}(?:{_NUMBER}){{2,}}\s*"
)


def detect(path: Path, head: bytes) -> bool:
    """A station list has no heading and nothing to mark it, so it must have hypoDD's file name."""
    lines, name = head_lines(path, 200), path.name.lower()
    if not lines:
        return False
    if _HEADER.fullmatch(lines[0]) or _RELOCATION.fullmatch(lines[0]):
        return True
    if re.fullmatch(r"stations?\.(dat|sel)", name):
        return all(map(_STATION.fullmatch, lines))
    return lines[0].startswith("hypoDD_2") or (lines[0][0] == "*" and "IDAT" in "".join(lines))


def _header(card: Card) -> Row:
    layout = "date, time, latitude, longitude, depth, magnitude, two errors, rms and an id"
    words = Card(card.path, card.line, card.content.replace("#", " ")).words(14, layout)
    values = [card.word(word, "header value") for word in words[:9]]
    magnitude, across_km, down_km = (
        math.nan if word.lower() == "nan" else card.word(word, "header value")
        for word in words[9:12]
    )
    return {
        "event": words[13],
        "time_ns": card.instant(*values[:6]),
        **dict(zip(("latitude", "longitude", "depth_km"), values[6:], strict=True)),
        "magnitude": magnitude,
        **dict.fromkeys(
            ("east_uncertainty_m", "north_uncertainty_m"), 1000 * across_km or math.nan
        ),
        "depth_uncertainty_m": 1000 * down_km or math.nan,
        "line": card.line,
    }


def _relocation(card: Card) -> Row:
    words = card.words(17, "the 17 or more columns of hypoDD.reloc")
    values = [card.word(word, "value") for word in words[:17]]
    return {
        "event": words[0],
        "time_ns": card.instant(*values[10:16]),
        **dict(zip(("latitude", "longitude", "depth_km"), values[1:4], strict=True)),
        "magnitude": values[16],
        "line": card.line,
    }


def _read_events(bulletin: Bulletin, deck: list[Card], best_s: float) -> None:
    for card in deck:
        if card.content.lstrip().startswith("#"):
            bulletin.close()
            bulletin.origin = _header(card)
        elif _RELOCATION.fullmatch(card.content):
            bulletin.origin = _relocation(card)
            bulletin.close()
        elif not bulletin.origin:
            raise card.error("expected an event line that starts with #. Check the kind.")
        else:
            station, time, weight, phase, *_ = card.words(4, "station, time, weight and phase")
            size = abs(card.word(weight, "weight"))
            time_ns = card.after(bulletin.origin["time_ns"], card.word(time, "travel time"))
            more = {"uncertainty_s": best_s / (size or 1), "use": size > 0}
            bulletin.pick(card.line, station, phase, time_ns, **more)


def _read_model(bulletin: Bulletin, deck: list[Card]) -> None:
    """Find the list of layer tops: it follows ``NLAY RATIO``, or precedes a list of ratios."""
    rows = [
        (card, [float(word) for word in card.content.split() if float(word) != -9])
        for card in deck
        if re.fullmatch(rf"(?:{_NUMBER})+\s*", f" {card.content}")
    ]
    for at in range(1, len(rows) - 1):
        (_, before), (card, tops), (_, speeds) = rows[at - 1 : at + 2]
        after = rows[at + 2][1] if at + 2 < len(rows) else []
        if before[:1] == [len(tops)] and len(before) == 2:
            ratios = before[1:] * len(tops)
        elif before in ([1], [5]) and len(after) == len(tops):
            ratios = after
        else:
            continue
        if tops and len(speeds) == len(tops) and min(ratios) > 1:
            for top, speed, ratio in zip(tops, speeds, ratios, strict=True):
                bulletin.layer(card.line, "depth_km", top, vp_km_s=speed, vs_km_s=speed / ratio)
            return


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    bulletin = Bulletin(path, options)
    deck = [card for card in cards(path, options) if card.content.strip()]
    if kind == "model":
        _read_model(bulletin, deck)
    elif kind == "stations":
        for card in deck:
            code, *words = card.words(3, "station, latitude, longitude and perhaps elevation")
            latitude, longitude, *height = (card.word(word, "coordinate") for word in words[:3])
            bulletin.station(card.line, code, latitude, longitude, height[0] if height else 0.0)
        bulletin.notes.append("a fourth column is elevation in m; without one it is taken as zero")
    else:
        best_s = (options.weight_uncertainties_s or WEIGHT_UNCERTAINTIES_S)[0]
        _read_events(bulletin, deck, best_s)
        if kind == "picks":
            bulletin.notes.append(f"uncertainties are {best_s:g} s divided by the weights")
    return bulletin.contents(kind)
