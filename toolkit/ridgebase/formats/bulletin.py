"""What the earthquake formats share: gathering events, picks, stations and layers into tables."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ridgebase.errors import InputError
from ridgebase.formats import times
from ridgebase.formats.cards import Card
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.phase_names import phase_name
from ridgebase.messages import some

Row = dict[str, Any]

WEIGHT_UNCERTAINTIES_S = (0.05, 0.05 / 0.75, 0.1, 0.2)
"""For weight codes 0 to 3, which mean weights of 1, 3/4, 1/2 and 1/4."""

POLARITIES = {**dict.fromkeys("UuCc+", 1), **dict.fromkeys("Dd-", -1)}
ONSETS = {"I": "impulsive", "i": "impulsive", "E": "emergent", "e": "emergent"}

_NOT_AN_ARRIVAL = re.compile(r"I?A[Mm].*|IV[Mm].*|A|BAZ.*|END|CODA|ML.*|MAX", re.IGNORECASE)
_SAME_PLACE_DEG = 0.002
_TYPES = {
    **dict.fromkeys(("time_ns", "start_time_ns", "end_time_ns", "polarity"), "Int64"),
    **dict.fromkeys(("onset", "network", "magnitude_type"), "str"),
}
_HYPOCENTRE = dict.fromkeys(("latitude", "longitude", "depth_km", "magnitude"), math.nan)


def name_from_time(time_ns: int) -> str:
    """The name of an event that has none, such as ``20190113T215407``."""
    return re.sub("[-:]", "", times.iso_time(time_ns)[:19])


class Bulletin:
    """Rows as a reader meets them. Picks belong to the event that ``close`` next ends."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self.rows: defaultdict[str, list[Row]] = defaultdict(list)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.origin: Row = {}
        self._open: list[tuple[str, Row]] = []
        self._names: Counter[str] = Counter()
        self._repeats: list[int] = []
        self._unnamed: list[int] = []
        self._coded = False
        self._uncertainties_s = tuple(options.weight_uncertainties_s or WEIGHT_UNCERTAINTIES_S)
        if len(self._uncertainties_s) != 4 or min(self._uncertainties_s) <= 0:
            raise InputError(
                "--weight-uncertainties-s takes four positive times, for codes 0 to 3."
            )

    def weighted(self, card: Card, column: int) -> Row:
        """The uncertainty and use flag that a weight code means. Codes over 3 are not used."""
        code = card.whole(column, column, "weight code")
        self._coded = True
        return {"uncertainty_s": self._uncertainties_s[min(code, 3)], "use": code <= 3}

    def pick(self, line: int, station: str, phase: str, time_ns: int, **more: Any) -> None:
        """Add an arrival. Readings of amplitude, direction and duration are passed over."""
        if not station:
            raise InputError.at(self.path, line, "the pick names no station. Correct the line.")
        if phase in ("", "?"):
            self._unnamed.append(line)
        elif not _NOT_AN_ARRIVAL.fullmatch(phase):
            name = phase.upper() if phase in ("p", "s") else phase_name(phase)
            row: Row = {"station": station, "phase": name}
            row |= {"channel": "", "network": None, "uncertainty_s": math.nan, "polarity": None}
            flags = {"onset": None, "use": True, "automatic": False}
            self._open.append(("picks", row | flags | more | {"time_ns": time_ns, "line": line}))

    def polarity(self, line: int, station: str, **more: Any) -> None:
        """Add a first motion that has no arrival time."""
        self._open.append(("polarities", {"station": station, **more, "line": line}))

    def close(self, name: str = "") -> None:
        """End an event. With no origin, it takes its time and name from its first pick."""
        origin, rows, self.origin, self._open = self.origin, self._open, {}, []
        timed = [row for _, row in rows if "time_ns" in row]
        if "time_ns" not in origin:
            if not timed:
                return
            first = min([row for row in timed if row["use"]] or timed, key=lambda r: r["time_ns"])
            origin = {**origin, "time_ns": first["time_ns"], "line": timed[0]["line"]}
        self._check_place(origin)
        name = name or origin.get("event") or name_from_time(origin["time_ns"])
        self._names[name] += 1
        name += f"-{self._names[name]}" if self._names[name] > 1 else ""
        self.rows["earthquakes"].append({"event": name} | _HYPOCENTRE | origin | {"event": name})
        seen: dict[tuple[Any, ...], Any] = {}
        for kind, row in sorted(rows, key=lambda each: not each[1].get("use", True)):
            key = kind, row["station"], row.get("phase"), row["channel"]
            reading = row.get("time_ns"), row["polarity"]
            if key not in seen:
                self.rows[kind].append({"source": name, **row})
            if seen.setdefault(key, reading) != reading:
                self._repeats.append(row["line"])

    def _check_place(self, row: Row) -> None:
        for what, limit in (("latitude", 90), ("longitude", 360)):
            if abs(row.get(what, 0)) > limit:
                problem = f"{what} {row[what]:g} is outside -{limit}..{limit}. Check the columns."
                raise InputError.at(self.path, row["line"], problem)
        if not -180 <= row.get("longitude", 0) < 180:
            row["longitude"] = (row["longitude"] + 180) % 360 - 180

    def station(
        self,
        line: int,
        code: str,
        latitude: float,
        longitude: float,
        elevation_m: float,
        network: str = "",
    ) -> None:
        row = {"station": code, "latitude": latitude, "longitude": longitude}
        row |= {"depth_m": 0.0 - elevation_m, "network": network or None, "line": line}
        self._check_place(row)
        self.rows["stations"].append(row)

    def delay(self, line: int, station: str, phase: str, delay_s: float, network: str = "") -> None:
        row = {"station": station, "phase": phase, "delay_s": delay_s, "network": network or None}
        self.rows["delays"].append(row | {"line": line})

    def layer(self, line: int, depth: str, top_km: float, **values: float) -> None:
        """Add a uniform layer, which ends the one above. ``depth`` names the depth column."""
        model = self.rows["model"]
        if model and top_km <= model[-1][depth]:
            problem = f"the layer at {top_km:g} km is not below the one before. Sort the layers."
            raise InputError.at(self.path, line, problem)
        if not values["vp_km_s"] > 0:
            raise InputError.at(self.path, line, "the P speed is not positive. Check the columns.")
        if model:
            model.append(model[-1] | {depth: top_km})
        model.append({depth: top_km, **values, "line": line})

    def _one_row_a_station(self) -> list[Row]:
        """The last line of each station. A code that networks use for two places takes theirs."""
        by_code: defaultdict[str, list[Row]] = defaultdict(list)
        for row in self.rows["stations"]:
            by_code[row["station"]].append(row)

        def spread(rows: Sequence[Row]) -> bool:
            return any(
                max(row[axis] for row in rows) - min(row[axis] for row in rows) > _SAME_PLACE_DEG
                for axis in ("latitude", "longitude")
            )

        kept, shared, moved = [], [], []
        for code, rows in by_code.items():
            last = list({row["network"]: row for row in rows}.values())
            if spread(last):
                shared.append(code)
                kept += [row | {"station": f"{row['network'] or ''}.{code}"} for row in last]
            else:
                kept.append(rows[-1])
                moved += [code] if spread(rows) else []
        if shared:
            self.notes.append(f"networks share codes, so these are named NET.STA: {some(shared)}")
        if moved:
            self.warnings.append(f"listed at several places, the last being kept: {some(moved)}")
        return kept

    def contents(self, kind: str, remedy: str = "Check the kind and --format.") -> Contents:
        """The tables that an ingest of ``kind`` wants."""
        import pandas as pd

        self.close()
        if not self.rows[kind]:
            raise InputError.at(self.path, None, f"the file holds no {kind}. {remedy}")
        if kind == "stations":
            self.rows[kind] = self._one_row_a_station()
        kinds = [kind, "earthquakes"] if kind in ("picks", "polarities") else [kind]
        if len(kinds) > 1 and self._repeats:
            lines = some(sorted(self._repeats))
            self.warnings.append(
                f"second, different readings of an arrival were left out: lines {lines}"
            )
        if kind == "picks" and self._unnamed:
            lines = some(dict.fromkeys(self._unnamed))
            self.warnings.append(f"readings that name no phase were left out: lines {lines}")
        if kind == "picks" and self._coded:
            listed = ", ".join(f"{each:.3g}" for each in self._uncertainties_s)
            self.notes.append(f"weight codes 0 to 3 were taken as uncertainties of {listed} s")
        tables = {}
        for each in kinds:
            rows = self.rows[each]
            names = dict.fromkeys(name for row in rows for name in row)
            tables[each] = pd.DataFrame(
                {
                    name: pd.array([row.get(name) for row in rows], dtype=_TYPES[name])
                    if name in _TYPES
                    else [row.get(name, math.nan) for row in rows]
                    for name in names
                }
            )
        return Contents(tables, notes=tuple(self.notes), warnings=tuple(self.warnings))
