"""NonLinLoc's observations (NLLOC_OBS), solutions (.hyp) and control statements.

From a control file come stations (GTSRCE, LOCSRCE), layers (LAYER) and delays (LOCDELAY).
"""

from __future__ import annotations

import math
import re
from pathlib import Path

from ridgebase.formats.bulletin import ONSETS, POLARITIES, Bulletin, Row
from ridgebase.formats.cards import Card, cards
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.text import head_text

NAME = "nonlinloc"
KINDS = ("picks", "earthquakes", "stations", "model", "delays")

_OBSERVATION = r"[ \t]*(?:\S+[ \t]+){6}\d{8}[ \t]+\d{1,4}[ \t]+-?[\d.]+[ \t]+(?:GAU|BOX|FIX|NONE)\s"
_STATEMENT = r'NLLOC "|(?:GT|LOC)SRCE\s+\S+\s+(?:LATLON|XYZ)|LAYER(?:\s+-?[\d.]+){7}|LOCDELAY\s'
_MARK = re.compile(f"^(?:{_OBSERVATION}|{_STATEMENT})", re.MULTILINE)
_NO_WEIGHT_S = 99.0
_LAYER_VALUES = ("vp_km_s", "vs_km_s", "density_g_cm3")
_HALF_SPACE_KM = 100.0


def detect(path: Path, head: bytes) -> bool:
    return bool(_MARK.search(head_text(path)))


def _add_observation(bulletin: Bulletin, card: Card) -> None:
    reading = Card(card.path, card.line, card.content.split(" >")[0].split("\t>")[0])
    words = reading.words(14, "the 14 fields of an NLLOC_OBS line")
    day, clock = int(card.word(words[6], "date")), int(card.word(words[7], "hour and minute"))
    date = day // 10000, day // 100 % 100, day % 100, clock // 100, clock % 100
    error_s = card.word(words[10], "error")
    prior = (
        card.word(words[14], "prior weight")
        if re.fullmatch(r"[\d.e+-]+", "".join(words[14:15]))
        else 1
    )
    bulletin.pick(
        card.line,
        words[0],
        words[4],
        card.instant(*date, card.word(words[8], "second")),
        channel=words[2].strip("?"),
        onset=ONSETS.get(words[3]),
        polarity=POLARITIES.get(words[5]),
        uncertainty_s=error_s if 0 < error_s < _NO_WEIGHT_S else math.nan,
        use=prior != 0 and error_s < _NO_WEIGHT_S and not words[0].startswith("*"),
    )


def _labelled(card: Card, label: str, count: int = 1) -> list[float]:
    """The numbers that follow a label on a line of a solution."""
    words = card.content.split()
    values = words[words.index(label) + 1 :][:count] if label in words else []
    if len(values) < count:
        raise card.error(f"{label} is missing from the line. Is the file cut short?")
    return [card.word(word, label) for word in values]


def _errors(card: Card) -> Row:
    if "nan" in card.content.lower():
        return {}
    xx, xy, xz, yy, yz, zz = (
        _labelled(card, label)[0] * 1e6 for label in ("CovXX", "XY", "XZ", "YY", "YZ", "ZZ")
    )
    sides = {"east_uncertainty_m": xx, "north_uncertainty_m": yy, "depth_uncertainty_m": zz}
    cross = {"east_north_m2": xy, "east_depth_m2": xz, "north_depth_m2": yz}
    return {name: math.sqrt(max(value, 0)) for name, value in sides.items()} | cross


def _read_solutions(bulletin: Bulletin, deck: list[Card]) -> None:
    """Take each maximum-likelihood hypocentre, and its covariance if the grid is not turned."""
    name, located, in_phases, rejected = "", False, False, 0
    errors: Row = {}
    for card in deck:
        word = card.content.split()[0]
        if word == "NLLOC":
            stamp = re.search(r"\.(\d{8})\.(\d{6})\.", card.content)
            name, errors = "T".join(stamp.groups()) if stamp else "", {}
            located = '"LOCATED"' in card.content
            rejected += not located
        elif word in ("PHASE", "END_PHASE"):
            in_phases = word == "PHASE"
        elif word == "END_NLLOC":
            bulletin.origin |= errors if bulletin.origin else {}
            bulletin.close(name)
        elif in_phases:
            _add_observation(bulletin, card)
        elif word == "GEOGRAPHIC" and located:
            place = {"latitude": "Lat", "longitude": "Long", "depth_km": "Depth"}
            bulletin.origin = {key: _labelled(card, label)[0] for key, label in place.items()}
            bulletin.origin |= {"time_ns": card.instant(*_labelled(card, "OT", 6))}
            bulletin.origin["line"] = card.line
        elif word == "STATISTICS" and located:
            errors = _errors(card)
        elif word == "TRANSFORM" and "NONE" in card.content:
            raise card.error("the grid has no geographic transform, so its places are unknown.")
        elif word == "TRANSFORM" and "RotCW" in card.content and _labelled(card, "RotCW")[0]:
            errors = {"depth_uncertainty_m": errors["depth_uncertainty_m"]} if errors else {}
    if deck[-1].content.split()[0] != "END_NLLOC":
        raise deck[-1].error("the last solution has no END_NLLOC. Is the file cut short?")
    if rejected:
        bulletin.warnings.append(f"{rejected} rejected solutions were given no position")


def _add_station(bulletin: Bulletin, card: Card) -> None:
    code, style = card.words(3, "a label and a type of position")[1:3]
    parts = {"LATLON": 1, "LATLONDM": 3, "LATLONDS": 4}.get(style)
    if parts is None:
        raise card.error(f"{style} positions are not geographic. Give the stations as LATLON.")
    words = card.words(5 + 2 * parts, "latitude, longitude, depth and elevation")[3:]
    angles = []
    for fields in (words[:parts], words[parts : 2 * parts]):
        numbers = [card.word(word, "coordinate") for word in fields[: max(parts - 1, 1)]]
        value = sum(number / 60**place for place, number in enumerate(numbers))
        angles.append(-value if fields[-1].upper() in ("S", "W") else value)
    depth_km, height_km = (card.word(word, "depth") for word in words[2 * parts : 2 * parts + 2])
    bulletin.station(card.line, code, angles[0], angles[1], round(1000 * (height_km - depth_km), 6))


def _add_layers(bulletin: Bulletin, deck: list[Card]) -> None:
    layout = "depth, then Vp, Vs and density each with its gradient"
    layers = [[card.word(x, "layer value") for x in card.words(8, layout)[1:8]] for card in deck]
    for at, (card, (top, *values)) in enumerate(zip(deck, layers, strict=True)):
        last = at + 1 == len(layers)
        bottom = top + _HALF_SPACE_KM if last else layers[at + 1][0]
        if bottom <= top:
            raise card.error("the next layer is not below this one. Sort the layers.")
        for depth in (top,) if last and not any(values[1::2]) else (top, bottom):
            here = (a + b * (depth - top) for a, b in zip(values[::2], values[1::2], strict=True))
            row = dict(zip(_LAYER_VALUES, here, strict=True))
            row["density_g_cm3"] /= 1000 if row["density_g_cm3"] > 20 else 1
            bulletin.rows["model"].append({"depth_km": depth, **row, "line": card.line})
    for name in _LAYER_VALUES[1:]:
        if not any(row[name] for row in bulletin.rows["model"]):
            for row in bulletin.rows["model"]:
                del row[name]


def _read_statements(bulletin: Bulletin, deck: list[Card], kind: str) -> str:
    """Returns the remedy to offer if nothing of the kind was found."""

    def statements(*names: str) -> list[Card]:
        return [card for card in deck if card.content.split()[0] in names]

    if kind == "model":
        _add_layers(bulletin, statements("LAYER"))
    for card in statements("GTSRCE", "LOCSRCE") if kind == "stations" else ():
        _add_station(bulletin, card)
    for card in statements("LOCDELAY") if kind == "delays" else ():
        _, station, phase, _, delay, *_ = card.words(5, "station, phase, count and delay")
        bulletin.delay(card.line, station, phase, card.word(delay, "delay"))
    included = [card.words(2, "a file name")[1] for card in statements("INCLUDE")]
    if included:
        return f"Included files are not followed: ingest {', '.join(included)}."
    return "Check the kind and --format."


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    bulletin = Bulletin(path, options)
    deck = [card for card in cards(path, options) if not card.content.lstrip().startswith("#")]
    filled = [card for card in deck if card.content.strip()]
    if kind not in ("picks", "earthquakes"):
        return bulletin.contents(kind, _read_statements(bulletin, filled, kind))
    if filled and filled[0].content.startswith("NLLOC "):
        _read_solutions(bulletin, filled)
        return bulletin.contents(kind)
    for card in deck:
        words = card.content.split()
        if not words or words[0] == "!END_EVENT":
            bulletin.close()
        elif words[0] == "PUBLIC_ID":
            bulletin.close()
            if name := re.split("[/=]", words[-1])[-1].replace("None", "").replace("PUBLIC_ID", ""):
                bulletin.origin = {"event": name}
        elif words[0] != "!END_FILE":
            _add_observation(bulletin, card)
    return bulletin.contents(kind)
