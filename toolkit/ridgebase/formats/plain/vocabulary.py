"""What people call each column, and the units they write after the name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

Units = Mapping[str, float]


def _units(*groups: tuple[str, float]) -> Units:
    return {name: factor for names, factor in groups for name in names.split()}


METRES = _units(
    ("m meter meters metre metres mbsl masl", 1),
    ("km kilometers kilometres", 1e3),
    ("ft feet", 0.3048),
    ("fm fathom fathoms", 1.8288),
)
KILOMETRES = {name: factor / 1e3 for name, factor in METRES.items()}
SECONDS = _units(("s sec secs second seconds", 1), ("ms msec millisecond milliseconds", 1e-3))
METRES_A_SECOND = _units(("ms mps msec ms1", 1), ("kms kmps kmsec kms1", 1e3), ("fts", 0.3048))
KILOMETRES_A_SECOND = {name: factor / 1e3 for name, factor in METRES_A_SECOND.items()}
DEGREES = _units(("deg degree degrees d dd decimal decimaldegrees decdeg wgs84", 1))
NORTH = {**DEGREES, **_units(("n north degn degreesnorth", 1), ("s south degs degreessouth", -1))}
EAST = {**DEGREES, **_units(("e east dege degreeseast", 1), ("w west degw degreeswest", -1))}
CLOCKS = _units(("utc gmt ut z iso iso8601 gps hhmmss hms yyyymmdd", 1), ("ns", 1e-9))


@dataclass(frozen=True)
class Field:
    """A column that a kind can use. Earlier spellings are preferred to later ones.

    ``units`` gives the factor from each written unit to the unit in ``name``.
    """

    name: str
    spellings: str
    units: Units = field(default_factory=dict)


@dataclass(frozen=True)
class Match:
    """A heading recognised as a field. A lower ``rank`` is a surer match."""

    field: Field
    rank: int
    unit: str | None


def words(heading: str) -> list[str]:
    """The lower-case words of a heading, however they were joined."""
    plain = unicodedata.normalize("NFKC", heading[:200]).replace("*", "star")
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower()
    return [word for word in re.findall(r"[a-z0-9]+", plain) if word != "in"]


def _each(prefixes: str, names: str) -> str:
    return " ".join(start + name for start in ["", *prefixes.split()] for name in names.split())


def _position(prefixes: str) -> tuple[Field, ...]:
    return (
        Field("latitude", _each(prefixes, "latitude lat"), NORTH),
        Field("longitude", _each(prefixes, "longitude lon long lng"), EAST),
        Field("latitude_minutes", _each(prefixes, "latmin latitudemin latminutes latm")),
        Field("longitude_minutes", _each(prefixes, "lonmin longitudemin lonminutes longmin lonm")),
        Field("latitude_seconds", "latsec latitudesec latseconds latitudeseconds"),
        Field("longitude_seconds", "lonsec longitudesec lonseconds longitudeseconds longsec"),
        Field("latitude_hemisphere", "lathem latdir lathemisphere latns"),
        Field("longitude_hemisphere", "lonhem londir lonhemisphere lonew"),
        Field("x_km", _each(prefixes, "x easting") + " distance dist modeldistance", KILOMETRES),
        Field("y_km", _each(prefixes, "y northing"), KILOMETRES),
    )


def _time(prefixes: str) -> tuple[Field, ...]:
    names = _each(prefixes, "time datetime timestamp") + " utc utctime gmt gpstime epoch"
    return (
        Field("time", names, {**CLOCKS, **SECONDS}),
        Field("date", _each(prefixes, "date") + " utcdate", CLOCKS),
        Field("year", "year yr yyyy yy"),
        Field("month", "month mon mo"),
        Field("day", "day dy dd"),
        Field("day_of_year", "dayofyear doy jday julday julianday jd yday"),
        Field("hour", "hour hr hh hours", CLOCKS),
        Field("minute", "minute min mn mi minutes"),
        Field("second", "second sec seconds secs ss sc"),
        Field("millisecond", "millisecond msec ms milliseconds millis"),
        Field("microsecond", "microsecond usec us microseconds micros"),
    )


def _text(*names: str) -> tuple[Field, ...]:
    return tuple(Field(name, name.replace("_", "")) for name in names)


_STATION_NAMES = "station stationcode stationname stationid sta stn stat site sitename obs obsname"
_STATION = Field("station", _STATION_NAMES + " obsid receiver receiverid rec")
_SHOT_NAMES = "shot shotnumber shotno shotnum shotid shotpoint sp ffid"
_EVENT_NAMES = "event eventid evid evtid eventname eventno earthquake"
_PATH = (
    Field("source", f"source sourceid src {_SHOT_NAMES} {_EVENT_NAMES}"),
    _STATION,
    Field("phase", "phase phasename phasehint phasetype pha"),
    Field("channel", "channel chan cha component comp"),
    Field(
        "uncertainty_s",
        _each("pick time tstar", "uncertainty error err sigma sd std unc"),
        SECONDS,
    ),
)
_WATER_DEPTH = Field("water_depth_m", "waterdepth seafloordepth bottomdepth wd", METRES)
ERRORS = (
    Field(
        "logged_uncertainty_m",
        "loggeduncertainty positionuncertainty positionsd horizontalsd",
        METRES,
    ),
    Field("east_uncertainty_m", "eastuncertainty eastsd longitudesd", METRES),
    Field("north_uncertainty_m", "northuncertainty northsd latitudesd", METRES),
    Field("depth_uncertainty_m", "depthuncertainty depthsd", METRES),
    Field("logged_depth_uncertainty_m", "loggeddepthuncertainty", METRES),
    Field("east_north_m2", "eastnorth", {"m2": 1}),
    Field("east_depth_m2", "eastdepth", {"m2": 1}),
    Field("north_depth_m2", "northdepth", {"m2": 1}),
)
TIME_ERRORS = (
    Field("time_uncertainty_s", "timeuncertainty timesd", SECONDS),
    Field("logged_time_uncertainty_s", "loggedtimeuncertainty", SECONDS),
)
_BELOW_SEA = " depthbelowsealevel depthbsl"
_ELEVATIONS = "elevation elev altitude alt height"
_TWO_WAY = Field("two_way_time_s", "twowaytime twt twtt twowaytraveltime", SECONDS)
_POLARITY = Field("polarity", "polarity firstmotion pol")
_CELSIUS = _units(("c degc celsius", 1))
_DENSITY = _units(("gcm3 gcc", 1), ("kgm3", 1e-3))

FIELDS: Mapping[str, tuple[Field, ...]] = {
    "stations": (
        Field("station", _STATION.spellings + " name code id"),
        *_position("station sta receiver obs deploy deployment drop"),
        Field(
            "depth_m", _each("station obs receiver deploy drop", "depth dep") + _BELOW_SEA, METRES
        ),
        Field("elevation_m", _each("station", _ELEVATIONS), METRES),
        Field("z_m", "z", METRES),
        _WATER_DEPTH,
        *ERRORS,
        Field("network", "network net networkcode"),
        Field("instrument", "instrument serial serialnumber"),
        *_text("instrument_type", "setting"),
        Field("start_time", "starttime", CLOCKS),
        Field("end_time", "endtime", CLOCKS),
    ),
    "shots": (
        Field("shot", _SHOT_NAMES + " source sourceid event id number"),
        *_time("shot source fire origin"),
        *_position("source src shot gun"),
        Field("depth_m", "sourcedepth gundepth shotdepth towdepth chargedepth depth", METRES),
        Field("elevation_m", _each("source", _ELEVATIONS), METRES),
        _WATER_DEPTH,
        *ERRORS,
        *TIME_ERRORS,
        Field("survey_line", "line linename linenumber lineid profile scitag"),
        Field("charge_kg", "charge chargeweight", _units(("kg", 1), ("lb lbs", 0.45359237))),
        Field(
            "volume_l", "volume gunvolume", _units(("l litres", 1), ("cu cuin in3", 0.016387064))
        ),
        Field("bubble_period_s", "bubbleperiod", SECONDS),
        *_text("signature"),
    ),
    "earthquakes": (
        Field("event", _EVENT_NAMES + " source id name"),
        *_time("origin orig event"),
        *_position("event origin"),
        Field("depth_km", _each("event origin focal", "depth dep"), KILOMETRES),
        *ERRORS,
        *TIME_ERRORS,
        Field("magnitude", "magnitude mag mw ml md mb"),
        Field("magnitude_type", "magnitudetype magtype"),
        Field("moment_n_m", "moment m0", _units(("nm", 1), ("dyncm dynecm", 1e-7))),
        *_text("cluster"),
    ),
    "picks": (
        *_PATH,
        Field("travel_time_s", "traveltime tt ttime onewaytime", SECONDS),
        _TWO_WAY,
        *_time("pick arrival"),
        _POLARITY,
        Field("clock_error_s", "clockerror", SECONDS),
        Field("use", "use useflag used"),
        Field("picker", "picker analyst author user"),
        Field("filter_low_hz", "filterlow", {"hz": 1}),
        Field("filter_high_hz", "filterhigh", {"hz": 1}),
        *_text("onset", "automatic", "snr", "filter_order", "zero_phase"),
    ),
    "tstar": (
        *_PATH,
        Field("tstar_s", "tstar", SECONDS),
        Field("fmin_hz", "fmin", {"hz": 1}),
        Field("fmax_hz", "fmax", {"hz": 1}),
        Field("window_s", "window", SECONDS),
        *_text("status", "relative", "occurrence", "snr", "misfit"),
        *_text("correction", "signature", "response_corrected"),
    ),
    "delays": (_STATION, _PATH[2], _PATH[4], Field("delay_s", "delay correction term", SECONDS)),
    "reversals": (
        _STATION,
        _PATH[3],
        Field("start_time", "starttime start from", CLOCKS),
        Field("end_time", "endtime end to", CLOCKS),
    ),
    "polarities": (
        *(_PATH[0], _STATION, _PATH[3], _POLARITY, *_text("onset")),
        Field("range_km", "range distance dist", KILOMETRES),
        Field("azimuth_deg", "azimuth az azi", DEGREES),
        Field("takeoff_deg", "takeoff takeoffangle", DEGREES),
        Field("azimuth_uncertainty_deg", "azimuthuncertainty azimuthsd", DEGREES),
        Field("takeoff_uncertainty_deg", "takeoffuncertainty takeoffsd", DEGREES),
    ),
    "navigation": (
        *_time(""),
        *_position("ship vessel gps"),
        Field("heading_deg", "heading hdg gyro", DEGREES),
        Field("water_depth_m", _WATER_DEPTH.spellings + " depth", METRES),
    ),
    "bathymetry": (
        *_position(""),
        Field("depth_m", "depth dep " + _WATER_DEPTH.spellings, METRES),
        Field("elevation_m", _ELEVATIONS, METRES),
        Field("z_m", "z bathymetry bathy topo topography", METRES),
        _TWO_WAY,
    ),
    "sound-speed": (
        Field("depth_m", "depth dep z", METRES),
        Field(
            "speed_m_s",
            "speed soundspeed soundvelocity speedofsound velocity ssp svp sv vel c v",
            METRES_A_SECOND,
        ),
        Field("temperature_c", "temperature temp", _CELSIUS),
        Field("pressure_dbar", "pressure pres", _units(("dbar db", 1))),
        Field("salinity", "salinity sal", _units(("psu ppt", 1))),
    ),
    "model": (
        Field("depth_bsf_km", "depthbsf depthbelowseafloor zbsf bsf", KILOMETRES),
        Field("depth_km", "depthbsl depthbelowsealevel depth dep z", KILOMETRES),
        Field("depth_mbsf", "depthmbsf mbsf"),
        Field("vp_km_s", "vp pvelocity pwavevelocity velocity vel v", KILOMETRES_A_SECOND),
        Field("vs_km_s", "vs svelocity swavevelocity", KILOMETRES_A_SECOND),
        Field("density_g_cm3", "density rho dens", _DENSITY),
        Field("qp", "qp q"),
        *_position(""),
    ),
    "responses": (
        Field("frequency_hz", "frequency freq f", _units(("hz", 1), ("khz", 1e3))),
        Field("period_s", "period", SECONDS),
        Field("amplitude", "amplitude amp gain magnitude response"),
        Field("amplitude_db", "amplitudedb ampdb gaindb magnitudedb responsedb db"),
        Field("phase_deg", "phase", {**DEGREES, **_units(("rad radians", 57.29577951308232))}),
        *_text("station", "channel"),
    ),
    "calibration-tests": (
        *(_STATION, _PATH[3], *_time("start")),
        Field("kind", "kind type signal"),
        Field("duration_s", "duration", SECONDS),
        Field("frequency_hz", "frequency freq", {"hz": 1}),
        Field("input_amplitude", "inputamplitude amplitude input"),
    ),
    "signature": (
        Field("time_s", "time t", SECONDS),
        Field("amplitude", "amplitude amp pressure signature", _units(("barm bar pa pam", 1))),
    ),
}
_OF_VIEWS = _text("experiment", "synthetic")


@lru_cache
def _spellings(kind: str) -> dict[str, tuple[Field, int]]:
    known: dict[str, tuple[Field, int]] = {}
    for each in (*FIELDS[kind], *_OF_VIEWS):
        for rank, spelling in enumerate(each.spellings.split(), 1):
            known.setdefault(spelling, (each, rank))
    return known


@lru_cache(maxsize=4096)
def recognise(kind: str, heading: str) -> Match | None:
    """The field of ``kind`` that a heading names, with the unit it states."""
    parts, known = words(heading), _spellings(kind)
    joined = "".join(parts)
    cuts = [len("".join(parts[:count])) for count in range(len(parts), 0, -1)]
    cuts += [len(joined) - len(unit) for unit in ("kms", "km", "ms", "m") if joined.endswith(unit)]
    for cut in cuts:
        name, unit = joined[:cut], joined[cut:]
        if name in known and (not unit or unit in known[name][0].units):
            found, rank = known[name]
            return Match(found, 0 if "_".join(parts) == found.name else rank, unit or None)
    exact = [each for each in FIELDS[kind] if each.name == "_".join(parts)]
    return Match(exact[0], 0, None) if exact else None
