"""HYPO71 phase cards, station cards, crustal models and summary lines.

One input deck may hold stations, model and phases together. SEISAN's STATION0.HYP has the same
station and model cards. Layers are measured from the ground, so they are hung from the seafloor.
"""

from __future__ import annotations

import math
import re
from pathlib import Path

from ridgebase.formats.bulletin import ONSETS, POLARITIES, Bulletin, Row
from ridgebase.formats.cards import Card, cards
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.text import head_lines

NAME = "hypo71"
KINDS = ("picks", "earthquakes", "stations", "model", "delays")

MONTH_TO_MINUTE = r"(?:[ 0][1-9]|1[0-2])[ 0-3]\d[ 0-2][ \d][ 0-6][ \d]"
PHASE_CARD = re.compile(
    rf"(?! {{4}}).{{4}}[A-Za-z?( ][A-Za-z ].[ \d].[ \d]\d{MONTH_TO_MINUTE}"
    r"(?:[- \d]{2}\.\d.|[ \d]{5})"
)
OLD_HEADER = re.compile(
    rf"[ \d]\d{MONTH_TO_MINUTE}" + r"[ \d]{5}\d[NS ][ \d]{6}\d[EW ][ \d]{4}[- \d]{4}\d"
)
_STATION = re.compile(r".{6}[ \d]\d[ \d.]{4}\d[NS ][ \d]{2}\d[ \d.]{4}\d[EW](?:[- \d]{4}|\s*$)")
_WESTERN_STATION = re.compile(r" [ *].{4}[ \d]\d[ \d]\d\.\d\d[NS ][ \d]{2}\d[ \d]\d\.\d\d[EW ]")
_LAYER = re.compile(r"(?=.{3}\.)[ \d.]{7}(?=.{0,5}\.)[ \d.]{1,7}(?:[ \d.]{1,7})?\s*[NB]?\s*")
_SUMMARY = re.compile(r"(\d\d)?(?:[ \d]\d){3} [ \d]{3}\d[ \d]{3}\.\d\d[ \d]{3}[-NS ][ \d]{2}\.\d\d")


def undelimited(lines: list[str]) -> list[str]:
    """The lines that could be cards: a table's delimiters would not leave columns fixed."""
    return [line for line in lines if not re.search("[,;\t|]", line[:40])]


def _is_station(line: str) -> bool:
    return bool(_STATION.match(line) or _WESTERN_STATION.match(line))


def detect(path: Path, head: bytes) -> bool:
    lines = head_lines(path, 200)
    if not lines or OLD_HEADER.match(lines[0]):
        return False
    found = sum(
        bool(PHASE_CARD.match(x) or _is_station(x) or _SUMMARY.match(x)) for x in undelimited(lines)
    )
    layered = all(_LAYER.fullmatch(line) for line in lines) and not lines[0][7:14].strip(" 0.")
    return found >= min(3, len(lines)) or (layered and len(lines[0].split()) == 2)


def add_phase_card(bulletin: Bulletin, card: Card, correction_s: float = 0.0) -> None:
    """The P and S readings of one card, whose layout early HYPOINVERSE files share."""
    station, minute = card.text(1, 4), card.minute(10, 2)
    channel = card.text(9) if card.text(9).isalpha() else ""
    for wave, remark, first in (("P", 5, 20), ("S", 37, 32)):
        second = card.optional(first, first + 4, f"{wave} second", 2)
        if wave == "P" and math.isnan(second) and not card.text(32, 36):
            raise card.error("the card has no P or S second. Is it cut short?")
        if math.isnan(second) or (second == 0 and not card.text(remark, remark + 1)):
            continue
        bulletin.pick(
            card.line,
            station,
            "S" if card.text(remark + 1).upper() == "S" else wave,
            card.after(minute, second + correction_s),
            channel=channel,
            onset=ONSETS.get(card.text(remark)),
            polarity=POLARITIES.get(card.text(7)) if wave == "P" else None,
            **bulletin.weighted(card, remark + 3),
        )


def _summary(card: Card, century: bool) -> Row:
    digits = card.text(1, 2) if century else ""
    card = Card(card.path, card.line, card.content[len(digits) :])
    year = card.whole(1, 2, "year") + 100 * int(digits or 0)
    date = (card.whole(at, at + 1, "date") for at in (3, 5, 8, 10))
    across_m = 1000 * card.optional(68, 72, "horizontal error") or math.nan
    return {
        "event": card.text(82, 91),
        "time_ns": card.instant(year, *date, card.number(12, 17, "second")),
        "latitude": card.angle((19, 20), (22, 26), 21),
        "longitude": card.angle((28, 30), (32, 36), 31),
        "depth_km": card.number(37, 43, "depth"),
        "magnitude": card.optional(46, 50, "magnitude"),
        "east_uncertainty_m": across_m,
        "north_uncertainty_m": across_m,
        "depth_uncertainty_m": 1000 * card.optional(73, 77, "depth error") or math.nan,
        "line": card.line,
    }


def _add_station(bulletin: Bulletin, card: Card) -> None:
    code = card.text(2, 6).lstrip("*")
    latitude = card.angle((7, 8), (9, 13), 14, decimals=3)
    longitude = card.angle((15, 17), (18, 22), 23, decimals=3)
    # SEISAN marks depths of 1000 m and more, which overflow the field, by a minus in column 1.
    elevation_m = card.whole(24, 27, "elevation")
    below = card.text(1) == "-"
    bulletin.station(
        card.line, code, latitude, longitude, -abs(elevation_m) if below else elevation_m
    )
    if abs(delay_s := card.optional(28, 33, "delay", 2)) > 0:
        bulletin.delay(card.line, code, "P", delay_s)


def _apply_ratio(bulletin: Bulletin, card: Card) -> None:
    """Give S speeds to the layers that lack them, from the control card's Vp/Vs."""
    found = re.fullmatch(r"[12]\.\d+", card.text(16, 20))
    for layer in bulletin.rows["model"]:
        if found and math.isnan(layer["vs_km_s"]):
            layer["vs_km_s"] = layer["vp_km_s"] / float(found[0])


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    bulletin, in_event, control_due = Bulletin(path, options), False, False
    for card in cards(path, options):
        layer = not in_event and _LAYER.fullmatch(card.content)
        if in_event and not card.text(1, 4):
            bulletin.close()
            in_event = False
        elif in_event or PHASE_CARD.match(card.content):
            correction_s = card.optional(66, 70, "time correction", 2)
            add_phase_card(bulletin, card, 0.0 if math.isnan(correction_s) else correction_s)
            in_event = True
        elif summary := _SUMMARY.match(card.content):
            bulletin.origin = _summary(card, century=bool(summary[1]))
            bulletin.close()
        elif _is_station(card.content):
            _add_station(bulletin, card)
        elif layer and (control_due or not bulletin.rows["model"]):
            speeds = {"vp_km_s": card.number(1, 7, "P speed")}
            speeds["vs_km_s"] = card.optional(15, 21, "S speed") or math.nan
            bulletin.layer(card.line, "depth_bsf_km", card.number(8, 14, "depth"), **speeds)
            control_due = True
        elif control_due and card.content.strip():
            _apply_ratio(bulletin, card)
            control_due = False
        elif card.text(1, 6) and (bulletin.rows["picks"] or bulletin.rows["stations"]):
            bulletin.warnings.append(f"line {card.line} is no HYPO71 card and was passed over")
    if any(math.isnan(layer["vs_km_s"]) for layer in bulletin.rows["model"]):
        for row in bulletin.rows["model"]:
            del row["vs_km_s"]
    return bulletin.contents(kind)
