"""Exporting earthquakes as QuakeML."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.declaration import export
from ridgebase.exports.support import quakeml_elements as xml
from ridgebase.exports.support.quakeml_elements import Row
from ridgebase.formats.quakeml import SYNTHETIC
from ridgebase.methods.support.earthquake_selection import (
    SELECTION_KINDS,
    Selection,
    selected_events,
)
from ridgebase.methods.support.earthquake_sizes import moments_n_m
from ridgebase.methods.support.location_rows import covariance_km2
from ridgebase.physics.location_quality import horizontal_ellipses

_HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" '
    f'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns:rb="{xml.NAMESPACE}">\n'
)
_SYNTHETIC = xml.element("comment", xml.leaves(text=SYNTHETIC))
_RESULTS = ("mechanisms", "source-parameters", "repeating-events", "b-values", "vp-vs", "delays")


class QuakemlParameters(Selection):
    pass


def _by_event(rows: pd.DataFrame) -> defaultdict[str, list[Row]]:
    grouped = defaultdict(list)
    for row in rows.to_dict("records"):
        grouped[row["source"]].append(row)
    return grouped


class _Catalogue:
    """Everything known of the earthquakes, by event."""

    def __init__(self, data: Context, events: pd.Index) -> None:
        def read(view: str, **where: object) -> defaultdict[str, list[Row]]:
            rows = data.table(view).rows(None, columns=None, **where)
            return _by_event(rows[rows["source"].isin(events)])

        picks = data.picks.frame()
        self.picks = _by_event(picks[picks["source"].isin(events)].dropna(subset="time_ns"))
        self.locations, self.arrivals = read("locations"), read("arrivals")
        self.sizes = read("source_parameters", status="ok")
        self.paths, self.families = read("source_paths", status="ok"), read("families")
        self.motions = read("first_motions")
        self.mechanisms = defaultdict(list)
        for row in data.table("mechanisms").rows(status="ok").to_dict("records"):
            self.mechanisms[row["mechanism"]].append(row)
        stations = data.stations.rows(columns=["network"]).dropna()
        self.networks = dict(zip(stations["station"], stations["network"], strict=True))

    def _origin(self, event: Row, ellipse: Sequence[float]) -> str:
        """A location's quality and residuals hold only while its hypocentre is the newest."""
        name, current = event["event"], event["located_by"] == "locate"
        if pd.isna(event["latitude"]):
            return ""
        location = next((row for row in self.locations[name] if row["status"] == "ok"), None)
        picked = {(row["station"], row["phase"], row["channel"]) for row in self.picks[name]}
        arrivals = [
            row
            for row in self.arrivals[name]
            if current and (row["station"], row["phase"], row["channel"]) in picked
        ]
        return xml.leaves(preferredOriginID=xml.identifier("origin", name)) + xml.origin(
            event, location if current else None, ellipse, arrivals
        )

    def _magnitudes(self, event: Row) -> str:
        """The catalogue's own is preferred, so that it reads back; else Mw from the most paths."""
        name, parts, preferred = event["event"], [], None
        for row in sorted(self.sizes[name], key=lambda each: each["paths"]):
            paths = [each for each in self.paths[name] if each["phase"] == row["phase"]]
            parts.append(xml.moment_magnitude_of(name, row, paths))
            parts += [xml.station_magnitude(name, each, self.networks) for each in paths]
            preferred = xml.identifier("magnitude", name, row["phase"])
        if not pd.isna(event["magnitude"]):
            preferred = xml.identifier("magnitude", name)
            value = (
                xml.quantity("mag", event["magnitude"]),
                xml.leaves(type=event["magnitude_type"]),
            )
            parts.append(xml.element("magnitude", *value, publicID=preferred))
        return xml.leaves(preferredMagnitudeID=preferred) + "".join(parts)

    def _mechanisms(self, event: Row) -> str:
        name = event["event"]
        motions = self.motions[name]
        titles = sorted({row["mechanism"] for row in motions}, key=lambda x: (x != name, x))
        rows = [row for title in titles for row in self.mechanisms[title]]
        parts = (
            xml.focal_mechanism(
                name,
                row,
                event["moment_n_m"],
                [each for each in motions if each["mechanism"] == row["mechanism"]],
            )
            for row in rows
        )
        preferred = xml.mechanism_id(name, rows[0]) if rows else None
        return xml.leaves(preferredFocalMechanismID=preferred) + "".join(parts)

    def event(self, event: Row, ellipse: Sequence[float], synthetic: bool) -> str:
        name = event["event"]
        failures = (row["status"] for row in self.locations[name] if row["status"] != "ok")
        return xml.element(
            "event",
            xml.leaves(type="earthquake"),
            xml.element("description", xml.leaves(text=name, type="earthquake name")),
            _SYNTHETIC * synthetic,
            *(xml.element("comment", xml.leaves(text=f"Not located: {why}")) for why in failures),
            self._origin(event, ellipse),
            self._magnitudes(event),
            self._mechanisms(event),
            *(xml.pick(name, row, self.networks) for row in self.picks[name]),
            *(xml.own("family", row) for row in self.families[name]),
            xml.leaves(**{"rb:cluster": event["cluster"]}),
            publicID=xml.identifier("event", name),
        )


@export(reads=("picks", "stations", *SELECTION_KINDS, *_RESULTS))
def quakeml(data: Context, path: Path, parameters: QuakemlParameters) -> None:
    """Write earthquakes with their picks, origins, errors, magnitudes and mechanisms.

    Corner frequencies, stress drops, t*, families, b values, Vp/Vs and station delays, which
    QuakeML has no place for, go in Ridgebase's own namespace.
    """
    events = selected_events(data, parameters).dropna(subset="time_ns")
    events = events.assign(moment_n_m=moments_n_m(data, events)).sort_values(
        "time_ns", kind="stable"
    )
    catalogue = _Catalogue(data, events.index)
    ellipses = np.column_stack(horizontal_ellipses(covariance_km2(events))).tolist()
    summaries = [
        xml.own(tag, row)
        for view, tag in (("b_values", "bValue"), ("vp_vs", "vpVs"), ("station_delays", "delay"))
        for row in data.table(view).rows().to_dict("records")
    ]
    rows, synthetic = events.reset_index().to_dict("records"), data.synthetic
    with path.open("w", encoding="utf-8") as file:
        file.write(f'{_HEAD}<eventParameters publicID="{xml.identifier(data.experiment)}">\n')
        file.write(_SYNTHETIC * synthetic)
        for event, ellipse in zip(data.progress(rows, "Writing"), ellipses, strict=True):
            file.write(catalogue.event(event, ellipse, synthetic))
        file.write(f"{''.join(summaries)}</eventParameters>\n</q:quakeml>\n")
    if unplaced := int(events["latitude"].isna().sum()):
        data.warn(f"{unplaced:,} earthquakes have no latitude, so they have picks but no origin.")
    data.note(f"Wrote {len(events):,} earthquakes.")
