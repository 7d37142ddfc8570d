"""Instrument responses, calibrations and source signatures."""

from ridgebase_schema.columns import (
    Column,
    channel,
    count,
    flag,
    instant,
    real,
    sd,
    station,
    stored,
    text,
    versioned_table,
)


def _epoch() -> tuple[Column, ...]:
    return station(), channel(), instant("start_time_ns", "Start of the epoch")


def _test() -> tuple[Column, ...]:
    return station(), channel(), instant("time_ns", "When the test began")


def _signal() -> Column:
    return text("kind", "The test signal", choices=("sine", "square", "pulse"))


response = versioned_table(
    "response",
    "A channel's response over a half-open span of time. Station or channel `*` means every one.",
    instant("end_time_ns", "End of the epoch; empty if it lasts", null=True),
    text("input_units", "What the sensor measures"),
    text("output_units", "What is recorded"),
    real("sensitivity", "Overall gain", null=True),
    real("sensitivity_frequency_hz", "Where that gain holds", null=True, low=0),
    text("description", "The instrument, and what was assumed", null=True),
    stored("object", "Parquet file of poles, zeros, taps and measured curves", null=True),
    key=_epoch(),
    kind="responses",
    view="responses",
)

response_stage = versioned_table(
    "response_stage",
    "One stage of a response.",
    text("kind", "Type of stage"),
    text("description", "What the stage is", null=True),
    real("gain", "Gain"),
    real("gain_frequency_hz", "Where that gain holds", null=True, low=0),
    text("input_units", "Units in", null=True),
    text("output_units", "Units out", null=True),
    real("corner_hz", "Corner or natural frequency", null=True),
    real("damping", "Fraction of critical damping", null=True),
    count("poles", "Order of the filter", null=True),
    real("ripple_db", "Pass-band ripple", null=True),
    flag("highpass", "Passes high frequencies", null=True),
    text("variable", "The variable of the transfer function", null=True),
    real("normalization", "Normalisation factor", null=True),
    real("normalization_frequency_hz", "Where it applies", null=True),
    real("input_rate_hz", "Sampling rate into a digital stage", null=True),
    count("decimation", "Decimation factor", null=True),
    real("delay_s", "Delay of the stage", null=True),
    real("correction_s", "Delay already removed from the times", null=True),
    key=[*_epoch(), count("stage", "Order from the sensor")],
    kind="responses",
    view="response_stages",
)

signature = versioned_table(
    "signature",
    "A source's pressure pulse, as samples or as the explosive model.",
    text(
        "origin", "Where it came from", choices=("tabulated", "explosive", "fitted", "water-wave")
    ),
    station(null=True),
    text("channel", "With the station, the channel whose response it still holds", null=True),
    real("interval_s", "Sampling interval", null=True, above=0),
    real("start_s", "Time of the first sample", null=True),
    stored("object", "The samples", null=True),
    flag("add_ghost", "The sea-surface reflection must still be added", default=False),
    real("depth_m", "Source depth", null=True),
    real("water_speed_m_s", "Speed of sound for the ghost", null=True),
    real("surface_reflection", "Reflection coefficient of the sea surface", null=True),
    real("charge_kg", "Charge", null=True),
    real("bubble_period_s", "Delay of the bubble pulse", null=True),
    real("bubble_ratio", "Bubble over primary amplitude", null=True),
    real("bubble_decay_s", "Rise and fall time of the bubble", null=True),
    real("primary_decay_s", "Fall time of the primary", null=True),
    sd("depth_uncertainty_m", "a fitted depth"),
    sd("bubble_period_uncertainty_s", "a fitted bubble period"),
    real("correlation", "Agreement with the traces behind it", null=True),
    count("traces", "Traces behind it", null=True),
    key=[text("signature", "Its name")],
    kind="signature",
    view="signatures",
)

calibration_test = versioned_table(
    "calibration_test",
    "A test signal fed to a channel.",
    _signal(),
    real("duration_s", "Length", above=0),
    real("frequency_hz", "Frequency", above=0),
    real("input_amplitude", "Amplitude fed in", above=0),
    key=_test(),
    kind="calibration-tests",
    view="calibration_tests",
)

calibration = versioned_table(
    "calibration",
    "What a channel recorded of a test signal.",
    _signal(),
    real("frequency_hz", "Frequency"),
    real("input_amplitude", "Amplitude fed in"),
    real("amplitude", "Amplitude recorded"),
    sd("uncertainty", "that amplitude"),
    real("leakage_db", "Power at other frequencies", null=True),
    flag("saturated", "Beyond the linear range"),
    key=_test(),
    kind="calibration",
    view="calibrations",
)

gain = versioned_table(
    "gain",
    "A channel's gain at one time.",
    real("gain", "Gain"),
    sd("uncertainty", "the gain"),
    text("origin", "How it was measured"),
    key=_test(),
    kind="calibration",
    view="gains",
)

instrument_limit = versioned_table(
    "instrument_limit",
    "Where a channel stops being linear.",
    real("saturation_counts", "Largest trusted amplitude", null=True),
    real("leakage_ratio", "Smallest trusted power, over the peak power", null=True),
    key=[station(), channel()],
    kind="calibration",
    view="instrument_limits",
)
