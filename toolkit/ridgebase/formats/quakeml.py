"""QuakeML 1.2: each event's preferred origin and magnitude, and its picks."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ridgebase.errors import InputError
from ridgebase.formats import text, times
from ridgebase.formats.bulletin import Bulletin, Row
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.safe_xml import checked_xml, root_name

NAME = "quakeml"
KINDS = ("picks", "earthquakes")

SYNTHETIC = "Synthetic data"
"""The comment that marks a simulated catalogue."""

KM_PER_DEGREE = 111.195
_RANDOM_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_CODE = re.compile(r"\S*\d\S*")
_POLARITIES = {"positive": 1, "negative": -1}


def detect(path: Path, head: bytes) -> bool:
    return root_name(path).lower() == "quakeml"


def _text(element: Element | None, where: str) -> str:
    """The text at a path of child names, such as ``time/value``."""
    for name in where.split("/"):
        element = None if element is None else element.find(name)
    return "" if element is None else (element.text or "").strip()


class _Event:
    """One event element. Messages count events, since a document need not have lines."""

    def __init__(self, path: Path, position: int, element: Element) -> None:
        self.path, self.position, self.element = path, position, element

    def number(self, element: Element | None, where: str) -> float:
        value = _text(element, where)
        if value.lower() in ("", "nan"):
            return math.nan
        return text.number(value, self.path, None, f"{where} of event {self.position}")

    def time_ns(self, element: Element) -> int:
        value = _text(element, "time/value")
        try:
            return times.parse_time_ns(value)
        except ValueError as error:
            problem = f"event {self.position} has the time {text.quoted(value)}: {error}."
            raise InputError.at(self.path, None, problem) from None

    def preferred(self, tag: str) -> Element | None:
        wanted = _text(self.element, f"preferred{tag[0].upper()}{tag[1:]}ID")
        found = self.element.findall(tag)
        named = (each for each in found if each.get("publicID") == wanted)
        return next(named, found[0] if found else None)

    def name(self) -> str:
        """A one-word description, or else the end of an identifier that is not random.

        Agencies call a place an "earthquake name", and many events share one.
        """
        identifier = self.element.get("publicID", "").strip()
        for each in self.element.findall("description"):
            kind, words = _text(each, "type"), _text(each, "text")
            ours = identifier.startswith("smi:local/event/") and kind == "earthquake name"
            if words and (ours or (kind in ("", "earthquake name") and _CODE.fullmatch(words))):
                return words
        if asked := re.search(r"(?i)[?&]eventid=([^&]+)", identifier):
            return asked[1]
        tail = re.split("[/=#]", identifier.rstrip("/"))[-1].removesuffix(".quakeml")
        return "" if _RANDOM_ID.fullmatch(tail) else tail

    def origin(self) -> Row:
        origin, magnitude = self.preferred("origin"), self.preferred("magnitude")
        if origin is None:
            return {}
        latitude, metres = self.number(origin, "latitude/value"), 1000 * KM_PER_DEGREE
        east_m = self.number(origin, "longitude/uncertainty") * math.cos(math.radians(latitude))
        moment = self.number(self.preferred("focalMechanism"), "momentTensor/scalarMoment/value")
        return {
            "time_ns": self.time_ns(origin),
            "latitude": latitude,
            "longitude": self.number(origin, "longitude/value"),
            "depth_km": self.number(origin, "depth/value") / 1000,
            "magnitude": self.number(magnitude, "mag/value"),
            "magnitude_type": _text(magnitude, "type") or None,
            "moment_n_m": moment if moment > 0 else math.nan,
            "east_uncertainty_m": abs(metres * east_m),
            "north_uncertainty_m": abs(metres * self.number(origin, "latitude/uncertainty")),
            "depth_uncertainty_m": abs(self.number(origin, "depth/uncertainty")),
            "time_uncertainty_s": abs(self.number(origin, "time/uncertainty")),
            "line": self.position,
        }

    def add_picks(self, bulletin: Bulletin) -> None:
        arrivals = [*self.element.iter("arrival")]
        if (origin := self.preferred("origin")) is not None:
            arrivals += origin.findall("arrival")
        phases = {_text(each, "pickID"): _text(each, "phase") for each in arrivals}
        for pick in self.element.findall("pick"):
            stream = pick.find("waveformID")
            codes = {} if stream is None else stream.attrib
            sides = (self.number(pick, f"time/{side}Uncertainty") for side in ("lower", "upper"))
            error_s = self.number(pick, "time/uncertainty")
            error_s = error_s if error_s > 0 else sum(sides) / 2
            onset = _text(pick, "onset")
            bulletin.pick(
                self.position,
                codes.get("stationCode", "").strip(),
                phases.get(pick.get("publicID", "")) or _text(pick, "phaseHint"),
                self.time_ns(pick),
                network=codes.get("networkCode") or None,
                channel=codes.get("channelCode", "").strip(),
                uncertainty_s=error_s if error_s > 0 else math.nan,
                polarity=_POLARITIES.get(_text(pick, "polarity")),
                onset=onset if onset in ("impulsive", "emergent") else None,
                use=_text(pick, "evaluationStatus") != "rejected",
                automatic=_text(pick, "evaluationMode") == "automatic",
            )


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    try:
        root = ElementTree.fromstring(checked_xml(path))
    except ElementTree.ParseError as error:
        raise InputError.at(path, None, f"broken XML ({error}). Export it again.") from None
    bulletin = Bulletin(path, options)
    for element in root.iter():
        namespace, _, name = element.tag.rpartition("}")
        element.tag = name if not namespace or "quakeml.org" in namespace else element.tag
    for position, element in enumerate(root.iter("event"), 1):
        event = _Event(path, position, element)
        if _text(element, "type") != "not existing":
            bulletin.origin = event.origin()
            event.add_picks(bulletin)
            bulletin.close(event.name())
    synthetic = _text(root, "eventParameters/comment/text") == SYNTHETIC
    return replace(bulletin.contents(kind), values={"synthetic": synthetic})
