"""Instrument clocks. A clock's error is instrument time less true time."""

from ridgebase_schema.columns import instant, integer, real, sd, station, text, versioned_table

clock_sync = versioned_table(
    "clock_sync",
    "A comparison of an instrument's clock with true time.",
    instant("reference_time_ns", "True time"),
    text(
        "drift_model",
        "How the error runs between comparisons",
        choices=("linear", "piecewise_linear", "cubic_spline", "polynomial"),
    ),
    key=[station(), instant("instrument_time_ns", "The clock's reading")],
    kind="clock",
    view="clock_syncs",
)

clock_segment = versioned_table(
    "clock_segment",
    "Clock error as c0 + c1 u + c2 u^2 + c3 u^3, with u in seconds after the start. A segment "
    "holds until the next one starts; before the first, the error is that segment's c0.",
    real("c0_s", "Error at the start"),
    real("c1", "Drift rate"),
    real("c2_per_s", "Quadratic coefficient"),
    real("c3_per_s2", "Cubic coefficient"),
    integer("leap_s", "Leap seconds included in c0"),
    key=[station(), instant("start_time_ns", "Start, on the instrument's clock")],
    kind="clock",
    view="clock_segments",
)

clock_term = versioned_table(
    "clock_term",
    "A constant clock error found from the data, on top of any drift model.",
    real("clock_error_s", "Instrument time less true time"),
    sd("uncertainty_s"),
    key=[station()],
    kind="clock-terms",
    view="clock_terms",
)
