"""Spectra and t*."""

from ridgebase_schema.columns import (
    Column,
    channel,
    count,
    flag,
    integer,
    path_key,
    real,
    sd,
    station,
    status,
    stored,
    text,
    versioned_table,
)


def _trace_key() -> tuple[Column, ...]:
    return *path_key(), integer("occurrence", "Tells apart traces that repeat a shot", default=0)


def _band() -> tuple[Column, ...]:
    return (
        real("fmin_hz", "Bottom of the band", null=True, low=0),
        real("fmax_hz", "Top of the band", null=True, low=0),
    )


tstar = versioned_table(
    "tstar",
    "The attenuation of one arrival: its amplitude decays as exp(-pi f t*).",
    real("tstar_s", "t*", null=True),
    sd("uncertainty_s"),
    *_band(),
    status(),
    flag("relative", "Includes an unknown source or instrument term", default=False),
    text("correction", "How source and instrument were removed", null=True),
    text("signature", "The source signature used", null=True),
    flag("response_corrected", "The instrument response was removed", null=True),
    real("snr", "Signal-to-noise amplitude ratio in the band", null=True),
    real("misfit", "Scatter of ln power about the fit", null=True),
    real("window_s", "Length of the window after the arrival", null=True),
    key=_trace_key(),
    kind="tstar",
    view="tstar",
)

spectrum = versioned_table(
    "spectrum",
    "The spectra of one arrival and of the noise before it.",
    real("arrival_s", "Travel time that the window hangs from"),
    text("anchor", "Where that time came from", choices=("pick", "prediction", "automatic")),
    real("window_start_s", "Start of the window"),
    real("window_end_s", "End of the window"),
    text("estimator", "Spectral estimator"),
    real("time_bandwidth", "Time-bandwidth product", null=True),
    count("tapers", "Tapers"),
    real("interval_hz", "Frequency step"),
    stored("object", "File of windows, spectra, errors, corrections and fits"),
    count("array_row", "This arrival's row in that file"),
    key=_trace_key(),
    kind="tstar",
    view="spectra",
)

differential_tstar = versioned_table(
    "differential_tstar",
    "t* relative to the mean of the paths that share a source or a station.",
    text("common", "What the paths share", choices=("source", "station")),
    real("differential_tstar_s", "t* less the group's mean"),
    sd("uncertainty_s"),
    *_band(),
    count("group_size", "Paths in the group"),
    key=path_key(),
    kind="differential-tstar",
    view="differential_tstar",
)

tstar_bias = versioned_table(
    "tstar_bias",
    "The error of t* on synthetic arrivals, for one window, band and instrument.",
    *_band(),
    real("bias_s", "Measured less true t*", null=True),
    sd("uncertainty_s", "t* over pick errors"),
    real("wrong_source_bias_s", "The same with a slightly wrong signature", null=True),
    key=[
        station(),
        channel(),
        text("correction", "How source and instrument were removed"),
        real("time_bandwidth", "Time-bandwidth product"),
        real("window_s", "Length of the window after the arrival"),
        real("true_tstar_s", "The t* simulated"),
    ],
    kind="tstar-bias",
    view="tstar_bias",
)
