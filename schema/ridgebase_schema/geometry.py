"""Experiments, deployments, shots and earthquakes: what was where, and when."""

from ridgebase_schema.columns import (
    Column,
    flag,
    instant,
    integer,
    latitude,
    longitude,
    named,
    path_key,
    real,
    sd,
    source,
    station,
    text,
    versioned_table,
)


def _depth_m(name: str, doc: str) -> Column:
    return real(name, doc, null=True, low=-9000, high=15000)


def _covariance() -> tuple[Column, ...]:
    return (
        sd("east_uncertainty_m", "the position eastward, or along a profile"),
        sd("north_uncertainty_m", "the position northward"),
        sd("depth_uncertainty_m", "the depth"),
        real("east_north_m2", "Covariance of east and north", null=True),
        real("east_depth_m2", "Covariance of east and depth", null=True),
        real("north_depth_m2", "Covariance of north and depth", null=True),
    )


def _newest_position() -> tuple[Column, ...]:
    return (
        latitude(),
        longitude(),
        real("x_km", "Distance along a profile", null=True),
        text("located_by", "The method that set the position, or `log`", default="log"),
        *_covariance(),
    )


def _logged_position() -> tuple[Column, ...]:
    return (
        latitude("logged_latitude", "Latitude as ingested"),
        longitude("logged_longitude", "Longitude as ingested"),
        real("logged_x_km", "Distance along a profile as ingested", null=True),
        sd("logged_uncertainty_m", "each horizontal coordinate as ingested"),
        sd("logged_depth_uncertainty_m", "the depth as ingested"),
    )


def _origin_time() -> tuple[Column, ...]:
    return (
        instant("reference_time_ns", "The fixed time that picks are counted from", null=True),
        real("origin_shift_s", "Newest origin time less the reference time"),
        real("logged_shift_s", "Ingested origin time less the reference time"),
        sd("time_uncertainty_s", "the origin time"),
        sd("logged_time_uncertainty_s", "the origin time as ingested"),
    )


experiment_detail = versioned_table(
    "experiment_detail",
    "What an experiment was.",
    text("title", "One line", null=True),
    text("region", "Where", null=True),
    instant("start_time_ns", "First day", null=True),
    instant("end_time_ns", "Last day", null=True),
    real("crustal_age_myr", "Age of the crust", null=True, low=0),
    real("spreading_rate_mm_yr", "Full spreading rate", null=True, low=0),
    text("citation", "Whom to credit", null=True),
    kind="experiment",
    view="experiment_details",
)

local_frame = versioned_table(
    "local_frame",
    "The origin and rotation of an experiment's Cartesian frame.",
    latitude(null=False),
    longitude(null=False),
    real("rotation_deg", "Anticlockwise turn of the axes from east and north"),
    kind="stations",
    view="local_frames",
)

deployment = versioned_table(
    "deployment",
    "One deployment of an instrument, at its newest position.",
    _depth_m("depth_m", "Sensor depth below sea level; negative on land"),
    *_newest_position(),
    text(
        "setting",
        "Where the sensor sits",
        default="seafloor",
        choices=("seafloor", "moored", "borehole", "land"),
    ),
    _depth_m("water_depth_m", "Seafloor depth, where it differs from the sensor's"),
    text("network", "Network code", null=True),
    named("instrument", "instrument", "Serial number or name", null=True),
    text("instrument_type", "Make or class of the instrument", null=True),
    instant("start_time_ns", "Deployed", null=True),
    instant("end_time_ns", "Recovered", null=True),
    *_logged_position(),
    _depth_m("logged_depth_m", "Depth as ingested"),
    key=[station()],
    kind="stations",
    view="stations",
)

shot = versioned_table(
    "shot",
    "One shot, at its newest position and time.",
    _depth_m("depth_m", "Source depth below sea level"),
    *_newest_position(),
    *_origin_time(),
    _depth_m("water_depth_m", "Seafloor depth under the shot"),
    text("line", "Line name", null=True),
    real("charge_kg", "Explosive charge", null=True, above=0),
    real("volume_l", "Air-gun volume", null=True, above=0),
    real("bubble_period_s", "Measured bubble period", null=True, above=0),
    text("signature", "Name of the source signature", null=True),
    *_logged_position(),
    _depth_m("logged_depth_m", "Depth as ingested"),
    key=[source("shot", "Shot number, without leading zeros")],
    kind="shots",
    view="shots",
)

earthquake = versioned_table(
    "earthquake",
    "One earthquake, at its newest hypocentre.",
    real("depth_km", "Depth below sea level", null=True, low=-9, high=800),
    *_newest_position(),
    *_origin_time(),
    real("magnitude", "Catalogue magnitude", null=True, low=-6, high=10),
    text("magnitude_type", "Its scale", null=True),
    real("moment_n_m", "Catalogue moment", null=True, above=0),
    text("cluster", "A group the event belongs to", null=True),
    *_logged_position(),
    real("logged_depth_km", "Depth as ingested", null=True, low=-9, high=800),
    key=[source("event", "Event name")],
    kind="earthquakes",
    view="earthquakes",
)

pick = versioned_table(
    "pick",
    "One arrival time, as read from the instrument's own clock.",
    real("after_reference_s", "Seconds after the source's reference time, uncorrected"),
    real("uncertainty_s", "Standard deviation", null=True, above=0),
    integer(
        "polarity", "First motion: 1 up or compression, -1 the opposite", null=True, low=-1, high=1
    ),
    text("onset", "Sharpness", null=True, choices=("impulsive", "emergent")),
    flag("use", "False keeps the pick out of analyses", default=True),
    flag("automatic", "Made by a program", default=False),
    text("picker", "Who or what made it", null=True),
    real("snr", "Signal-to-noise amplitude ratio", null=True, low=0),
    real("filter_low_hz", "Low corner of the filter it was picked on", null=True, low=0),
    real("filter_high_hz", "High corner of that filter", null=True, low=0),
    integer("filter_order", "Order of that filter", null=True, low=0),
    flag("zero_phase", "That filter was zero-phase", null=True),
    key=path_key(),
    kind="picks",
    view="picks",
)
