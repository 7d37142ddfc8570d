"""SEISAN's Nordic bulletins, with phase lines in the original layout or that of version 12."""

from __future__ import annotations

import math
import re
from pathlib import Path

from ridgebase.formats import times
from ridgebase.formats.bulletin import ONSETS, POLARITIES, Bulletin, Row
from ridgebase.formats.cards import Card, cards
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.text import head_lines

NAME = "nordic"
KINDS = ("picks", "earthquakes")

_HEADER = re.compile(r" [ \d]{2}\d\d [ \d]\d[ \d]\d[ F][ \d]{4} [ \d.]{4}.[LRD ]")
_NEW_PHASE = re.compile(r".{26}[ \d]\d[ \d]\d [ \d]\d\.\d")
_UNMARKED = re.compile(rf"{_HEADER.pattern}|\s*-?\d+\.\d\s|\s*\d\s*$")
"""A further origin or fault plane whose type missed column 80, or a type wrapped to a new line."""

_MAGNITUDES = {"L": "ML", "C": "Mc", "W": "Mw", "b": "mb", "B": "mB", "s": "Ms", "S": "MS"}


def detect(path: Path, head: bytes) -> bool:
    first = "".join(head_lines(path, 1))
    return bool(_HEADER.match(first)) and (first[79:80] == "1" or first[21] != " ")


def _day_ns(card: Card) -> int:
    date = card.whole(2, 5, "year"), card.whole(7, 8, "month"), card.whole(9, 10, "day")
    return card.instant(*date, 0, 0, 0)


def _seconds(card: Card, hour: int, first: int, last: int) -> float:
    """Seconds into the day, from an hour and minute at column ``hour`` and a seconds field."""
    minutes = 60 * card.whole(hour, hour + 1, "hour") + card.whole(hour + 2, hour + 3, "minute")
    return 60 * minutes + (card.number(first, last, "second") if card.text(first, last) else 0)


def _origin(card: Card, precise: bool) -> Row:
    last, place = (20, ((24, 30), (31, 38), (39, 43)))
    if precise:
        last, place = (22, ((24, 32), (34, 43), (45, 52)))
    origin = {"time_ns": _day_ns(card) + round(_seconds(card, 12, 17, last) * 1e6) * 1000}
    names = ("latitude", "longitude", "depth_km")
    return origin | {name: card.optional(*at, name) for name, at in zip(names, place, strict=True)}


def _add_phase(bulletin: Bulletin, card: Card, day_ns: int, new: bool) -> None:
    if new:
        phase, onset, weight, automatic = card.text(17, 24), 16, 25, card.text(26) == "A"
        channel, motion, clock = card.text(7, 9), card.text(38, 44), (27, 31, 37)
    else:
        long = bool(card.text(9).isdigit() or re.match(r"[A-Za-z]{5}", card.content[10:15]))
        phase, onset, weight = card.text(11, 18 if long else 14), 10, 9 if long else 15
        automatic, motion = not long and card.text(16) == "A", "" if long else card.text(17)
        channel, clock = card.text(7, 8), (19, 23, 29)
    if len(card.content.rstrip()) < clock[1] + 3 and len(card.content) < clock[2]:
        raise card.error("the phase line ends before its time. Is the file cut short?")
    if not card.text(*clock[1:]):
        return
    time_ns = day_ns + round(_seconds(card, *clock) * 1e6) * 1000
    # The hour should run past 23 when an event crosses midnight, but often starts again.
    if time_ns < bulletin.origin["time_ns"] - times.DAY_NS // 2:
        time_ns += times.DAY_NS
    bulletin.pick(
        card.line,
        card.text(2, 6),
        phase,
        time_ns,
        channel=channel.replace(" ", ""),
        network=card.text(11, 12) or None if new else None,
        onset=ONSETS.get(card.text(onset)),
        polarity=POLARITIES.get(motion) if phase.startswith("P") else None,
        automatic=automatic,
        **bulletin.weighted(card, weight),
    )


def _is_compact(deck: list[Card]) -> bool:
    """Whether a file holds only first lines, one for each event, with none blank between them."""
    filled = [card for card in deck if card.content.strip()]
    unbroken = filled[-1].line - filled[0].line < len(filled)
    return unbroken and all(_HEADER.match(x.content) and x.text(80) in ("1", "") for x in filled)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    bulletin, day_ns, new, refined = Bulletin(path, options), 0, None, False
    deck = list(cards(path, options))
    compact = _is_compact(deck)
    for card in deck:
        line_type = card.text(80)
        if not card.content.strip():
            bulletin.close()
        elif compact or not bulletin.origin:
            bulletin.close()
            if not _HEADER.match(card.content):
                raise card.error("expected the first line of a Nordic event, with its date.")
            day_ns, new, refined = _day_ns(card), None, False
            bulletin.origin = _origin(card, precise=False) | {
                "magnitude": card.optional(56, 59, "magnitude"),
                "magnitude_type": _MAGNITUDES.get(card.text(60)),
                "line": card.line,
            }
        elif line_type == "H" and not refined:
            precise = _origin(card, precise=True)
            bulletin.origin |= {key: x for key, x in precise.items() if not math.isnan(x)}
            refined = True
        elif line_type == "I" and card.text(58, 60) == "ID:":
            bulletin.origin["event"] = card.text(61, 74)
        elif line_type == "7":
            new = card.text(7, 9) == "COM"
        elif line_type in ("", "4") and not _UNMARKED.match(card.content):
            layout = bool(_NEW_PHASE.match(card.content)) if new is None else new
            _add_phase(bulletin, card, day_ns, layout)
    return bulletin.contents(kind)
