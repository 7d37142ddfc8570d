"""Positions and depths from a table, with the doubts that headings leave."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from ridgebase.formats.plain.columns import Bound, Columns, Values
from ridgebase.formats.plain.vocabulary import FIELDS, METRES, Match, words
from ridgebase.formats.projection import to_wgs84

DEEPEST_KM = 11.1


def _adopt_neighbours(columns: Columns, name: str, hemispheres: str) -> None:
    """Take the minutes and hemisphere that follow an angle under a blank or general heading."""
    sheet, fields = columns.sheet, {each.name: each for each in FIELDS[columns.kind]}
    mine = {bound.index for key, bound in columns.bound.items() if key.startswith(name)}
    whole = not pc.any(pc.match_substring_regex(columns.cells(name), r"[.,]\d*[1-9]")).as_py()
    parts = ("", "m", "min", "minutes", "s", "sec", "seconds", f"{name}s", f"{name[:3]}s")
    for index in range(columns.bound[name].index + 1, min(max(mine) + 4, len(sheet.headings))):
        if index in mine:
            continue
        heading, cells = "".join(words(sheet.headings[index])), sheet.rows.column(index)
        if not columns.filled(index):
            return
        if pc.all(pc.match_substring_regex(cells, f"(?i)^[{hemispheres}]?$")).as_py():
            part = "hemisphere"
        elif whole and heading in parts:
            part = "seconds" if f"{name}_minutes" in columns else "minutes"
        else:
            return
        columns.bound = {key: each for key, each in columns.bound.items() if each.index != index}
        match = Match(fields[f"{name}_{part}"], 1, None)
        columns.bound[match.field.name] = Bound(index, f"{name} {part}", match)


def _angle(columns: Columns, name: str, hemispheres: str) -> Values:
    _adopt_neighbours(columns, name, hemispheres)
    values, match = columns.angles(name, hemispheres), columns.bound[name].match
    for part, divisor in ((f"{name}_minutes", 60), (f"{name}_seconds", 3600)):
        if part in columns:
            extra = columns.angles(part, hemispheres)
            bad = (np.abs(extra) > 60) | ((divisor == 60) & (values % 1 > 0))
            if bad.any():
                problem = f"{name} is not whole degrees with minutes and seconds up to 60."
                raise columns.error(int(bad.argmax()), f"{problem} Correct the line.")
            sign = np.where(np.signbit(values) | (extra < 0), -1, 1)
            values = sign * np.round(np.abs(values) + np.abs(extra) / divisor, 12)
    if f"{name}_hemisphere" in columns:
        signs = dict(zip(hemispheres.lower(), (1, -1), strict=True))
        sign = columns.choice(f"{name}_hemisphere", signs, "float64").to_numpy()
        if (bad := (sign == 1) & (values < 0)).any():
            problem = f"{name} has a minus sign that contradicts its hemisphere. Keep one."
            raise columns.error(int(bad.argmax()), problem)
        values = np.where(sign == -1, -np.abs(values), values)
    elif match.unit and match.field.units[match.unit] < 0:
        values = values if not (values > 0).any() else -values
    return values


def _projected(columns: Columns, crs: str) -> dict[str, Values]:
    """Eastings and northings are in the unit that they state, or else in the projection's."""
    (x, unit), (y, other) = map(columns.written, ("x_km", "y_km"))
    sizes_m = {METRES[each] for each in (unit, other) if each}
    if len(sizes_m) > 1:
        raise columns.error(None, "x and y are in different units. Use one.")
    latitude, longitude = to_wgs84(crs, x, y, unit_m=next(iter(sizes_m), None))
    return {"latitude": latitude, "longitude": longitude}


def read_position(columns: Columns, *, required: bool = True) -> dict[str, Values]:
    """Latitude and longitude, or ``x_km`` along a profile, or both."""
    position: dict[str, Values] = {}
    if "latitude" in columns or "longitude" in columns:
        columns.require("latitude")
        columns.require("longitude")
        position["latitude"] = _angle(columns, "latitude", "NS")
        position["longitude"] = _angle(columns, "longitude", "EW")
        prefixes = {
            re.split("lat|lon|lng", columns.bound[name].heading.lower())[0] for name in position
        }
        if len(prefixes) > 1 and not any(columns.bound[name].chosen for name in position):
            columns.warn(
                "latitude and longitude come from differently named columns; see --columns"
            )
        if "x_km" in columns and columns.bound["x_km"].certain and "y_km" not in columns:
            position["x_km"] = columns.numbers("x_km")
    elif "x_km" in columns and "y_km" in columns:
        if columns.options.crs is None:
            problem = "x and y need a map projection. Give --crs, or for degrees"
            raise columns.error(None, f"{problem} --columns longitude=x,latitude=y.")
        position = _projected(columns, columns.options.crs)
    elif "x_km" in columns:
        position["x_km"] = columns.numbers("x_km", by_size(columns, "x_km", 1000, 5000))
    elif required:
        columns.require("latitude", "x_km")
    return position


def by_size(columns: Columns, name: str, km_to: float, m_from: float) -> Callable[[Values], str]:
    """Settle a length: km if none is over ``km_to``, metres if one is over ``m_from``."""

    def unit_for(sizes: Values) -> str:
        if sizes.max() <= km_to or sizes.max() > m_from:
            return "km" if sizes.max() <= km_to else "m"
        stem = name.rpartition("_")[0]
        raise columns.ask(name, "could be in metres or kilometres", f"{stem}_m", f"{stem}_km")

    return unit_for


def ocean_metres(columns: Columns, name: str) -> Values:
    """A depth or height in metres. Without a unit, values that would also do as km are refused."""
    return columns.numbers(name, by_size(columns, name, 0, DEEPEST_KM))


def vertical_field(columns: Columns, *names: str) -> str:
    """The surest of several columns that could give the vertical position."""
    columns.require(*names)
    present = [name for name in names if name in columns]
    return min(present, key=lambda name: not columns.bound[name].chosen)


def station_depth_m(columns: Columns) -> Values:
    """Sensor depth below sea level, from depth, elevation or water depth."""
    name = vertical_field(columns, "depth_m", "elevation_m", "z_m", "water_depth_m")
    bound = columns.bound[name]
    if name == "depth_m" and "elevation_m" in columns and not bound.chosen:
        depth, height = (np.abs(columns.written(each)[0]) for each in (name, "elevation_m"))
        if not np.nansum(depth):
            name, bound = "elevation_m", columns.bound["elevation_m"]
        elif np.nanmax(np.abs(depth - height), initial=0) > 1 and not bound.certain:
            other = columns.bound["elevation_m"].heading
            doubt = f"disagrees with {other!r} (choose that by --columns elevation_m={other})"
            raise columns.ask(name, doubt + " and may be a burial depth", "depth_m")
    values = ocean_metres(columns, name)
    below, above = (values < 0).any(), (values > 0).any()
    at_sea = "obs" in "".join(words(columns.bound["station"].heading))
    if name == "elevation_m" and at_sea and above and not below and not bound.chosen:
        columns.warn(f"{bound.heading} is positive for ocean-bottom stations, so was read as depth")
        return values
    doubtful = name == "z_m" or (name != "elevation_m" and below and not above)
    if doubtful and not (bound.certain and name == "depth_m"):
        raise columns.ask(name, "could be depth or elevation", "depth_m", "elevation_m")
    if name == "elevation_m":
        values = 0.0 - values
    if ((values > 0) & (values <= DEEPEST_KM)).all():
        columns.warn(f"every station is under {DEEPEST_KM:.0f} m deep; is {bound.heading} in km?")
    if (values < 0).all():
        columns.warn("every station is above sea level; if they are not, swap depth and elevation")
    return values


def seafloor_depth_m(columns: Columns) -> Values:
    """Water depth. Most soundings are under water, which settles the sign."""
    name = vertical_field(columns, "depth_m", "elevation_m", "z_m", "two_way_time_s")
    bound = columns.bound[name]
    if name == "two_way_time_s":
        if columns.options.water_speed_m_s is None:
            raise columns.error(None, f"{bound.heading} is a two-way time. Give --water-speed-m-s.")
        time_s = columns.numbers(name, lambda sizes: "ms" if sizes.max() > 16 else "s")
        return time_s * columns.options.water_speed_m_s / 2
    values = ocean_metres(columns, name)
    marked = np.isin(np.abs(values), (9999, 32767, 32768, 99999))
    if marked.any() and not (np.abs(values[~marked]) > 9000).any():
        columns.warn(f"{np.abs(values[marked]).max():.0f} was taken to mark an empty sounding")
        values = np.where(marked, np.nan, values)
    if bound.chosen and name != "z_m":
        return 0.0 - values if name == "elevation_m" else values
    negative = (values < 0).sum() / max(1, (np.abs(values) > 0).sum())
    if (name == "elevation_m" and negative == 0) or (name == "z_m" and 0.02 < negative < 0.5):
        raise columns.ask(name, "could be depth or elevation", "depth_m", "elevation_m")
    if name == "elevation_m" or negative >= (0.5 if name == "z_m" else 0.9):
        if name != "elevation_m":
            columns.notes.append(f"{bound.heading} is negative, so was read as elevation")
        return 0.0 - values
    return values
