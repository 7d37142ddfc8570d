"""Earthquake locations, mechanisms, source parameters and statistics."""

from ridgebase_schema.columns import (
    Column,
    channel,
    count,
    flag,
    instant,
    integer,
    path_key,
    phase,
    real,
    sd,
    source,
    station,
    status,
    stored,
    text,
    versioned_table,
)


def _optional(name: str, doc: str) -> Column:
    return real(name, doc, null=True)


def _polarity() -> Column:
    return integer("polarity", "1 up or compression, -1 the opposite", low=-1, high=1)


def _ray_direction() -> tuple[Column, ...]:
    return (
        _optional("azimuth_deg", "Direction from the source to the station"),
        _optional("takeoff_deg", "Angle from straight down at the source"),
    )


def _mechanism() -> Column:
    return text("mechanism", "The event's name, or a composite's")


polarity = versioned_table(
    "polarity",
    "A first motion that came with its ray direction and no arrival time.",
    _polarity(),
    text("onset", "Sharpness", null=True, choices=("impulsive", "emergent")),
    _optional("range_km", "Horizontal range"),
    *_ray_direction(),
    sd("azimuth_uncertainty_deg", "the azimuth"),
    sd("takeoff_uncertainty_deg", "the take-off angle"),
    key=[station(), source(), channel()],
    kind="polarities",
    view="polarities",
)

reversal = versioned_table(
    "reversal",
    "A span of time in which a channel's polarity was reversed.",
    instant("end_time_ns", "End; empty if it lasts", null=True),
    key=[station(), channel(), instant("start_time_ns", "Start")],
    kind="reversals",
    view="reversals",
)

location = versioned_table(
    "location",
    "The quality of one earthquake's location, or why there is none.",
    status(),
    count("p_picks", "P picks used", null=True),
    count("s_picks", "S picks used", null=True),
    count("stations", "Stations used", null=True),
    _optional("rms_s", "Root-mean-square residual"),
    _optional("gap_deg", "Largest azimuthal gap"),
    _optional("nearest_km", "Range to the nearest station"),
    flag("depth_fixed", "The data did not resolve depth", null=True),
    _optional("erh95_km", "Semi-major axis of the 95% horizontal ellipse"),
    _optional("erz95_km", "95% error in depth"),
    _optional("major95_km", "Longest semi-axis of the 95% ellipsoid"),
    _optional("intermediate95_km", "Its middle semi-axis"),
    _optional("minor95_km", "Its shortest semi-axis"),
    _optional("major_azimuth_deg", "Direction of the longest axis"),
    _optional("major_plunge_deg", "Plunge of the longest axis"),
    _optional("major_rotation_deg", "Turn of the ellipsoid about that axis"),
    text("quality", "A (best) to D", null=True),
    key=[source()],
    kind="locations",
    view="locations",
)

arrival = versioned_table(
    "arrival",
    "The fit of one pick in a location.",
    _optional("predicted_s", "Model travel time, with the station delay"),
    _optional("residual_s", "Observed less predicted"),
    _optional("station_delay_s", "The station delay included"),
    _optional("weight", "Robust weight"),
    _optional("importance", "Data importance"),
    _optional("range_km", "Horizontal range"),
    *_ray_direction(),
    key=path_key(),
    kind="locations",
    view="arrivals",
)

vp_vs = versioned_table(
    "vp_vs",
    "The ratio of P to S speed, from the picks alone.",
    real("vp_vs", "The ratio"),
    sd("vp_vs_uncertainty", "the ratio"),
    count("pairs", "Pairs of P and S picks"),
    count("events", "Events"),
    _optional("rms_s", "Misfit"),
    key=[text("scope", "A station's code, or `all`")],
    kind="vp-vs",
    view="vp_vs",
)

mechanism = versioned_table(
    "mechanism",
    "A double couple fitted to first motions.",
    source(null=True),
    status(),
    _optional("strike_deg", "Strike of the first plane"),
    _optional("dip_deg", "Its dip"),
    _optional("rake_deg", "Its rake"),
    _optional("aux_strike_deg", "Strike of the auxiliary plane"),
    _optional("aux_dip_deg", "Its dip"),
    _optional("aux_rake_deg", "Its rake"),
    _optional("p_azimuth_deg", "Direction of the pressure axis"),
    _optional("p_plunge_deg", "Its plunge"),
    _optional("t_azimuth_deg", "Direction of the tension axis"),
    _optional("t_plunge_deg", "Its plunge"),
    sd("plane_uncertainty_deg", "the first plane"),
    sd("aux_plane_uncertainty_deg", "the auxiliary plane"),
    _optional("probability", "Share of acceptable mechanisms near this one"),
    _optional("misfit_fraction", "Weighted share of polarities that disagree"),
    _optional("station_ratio", "Near 0 when the data lie along the planes"),
    count("polarities", "First motions used", null=True),
    count("events", "Events combined", null=True),
    _optional("gap_deg", "Largest azimuthal gap"),
    _optional("takeoff_gap_deg", "Largest gap in take-off angle"),
    text("quality", "A (best) to F", null=True),
    key=[_mechanism(), count("solution", "1 is preferred")],
    kind="mechanisms",
    view="mechanisms",
)

first_motion = versioned_table(
    "first_motion",
    "One polarity as a mechanism used it.",
    _polarity(),
    flag("reversed", "It was flipped for a reversed channel"),
    *_ray_direction(),
    flag("agrees", "The preferred solution predicts it", null=True),
    key=[_mechanism(), source(), station(), channel()],
    kind="mechanisms",
    view="first_motions",
)

source_parameter = versioned_table(
    "source_parameter",
    "An earthquake's size, from the spectra of one wave type.",
    status(),
    _optional("moment_n_m", "Seismic moment"),
    sd("log_moment_uncertainty", "log10 of the moment"),
    _optional("mw", "Moment magnitude"),
    sd("mw_uncertainty", "the magnitude"),
    _optional("corner_hz", "Corner frequency"),
    _optional("corner_low_hz", "Its lower bound"),
    _optional("corner_high_hz", "Its upper bound"),
    _optional("radius_m", "Source radius"),
    _optional("slip_m", "Mean slip"),
    _optional("stress_drop_pa", "Stress drop"),
    sd("log_stress_drop_uncertainty", "log10 of the stress drop"),
    count("paths", "Spectra used", null=True),
    _optional("hydrophone_moment_n_m", "Moment from hydrophones alone"),
    _optional("seismometer_moment_n_m", "Moment from seismometers alone"),
    key=[source(), phase()],
    kind="source-parameters",
    view="source_parameters",
)

source_path = versioned_table(
    "source_path",
    "The fit of a source spectrum on one path.",
    text("sensor", "Kind of sensor", null=True, choices=("hydrophone", "seismometer")),
    status(),
    _optional("plateau_m_s", "Low-frequency level of the displacement spectrum"),
    _optional("moment_n_m", "Seismic moment"),
    sd("log_moment_uncertainty", "log10 of the moment"),
    _optional("tstar_s", "t* of the path"),
    sd("tstar_uncertainty_s", "t*"),
    _optional("fmin_hz", "Bottom of the band"),
    _optional("fmax_hz", "Top of the band"),
    _optional("misfit_db", "Root-mean-square misfit"),
    _optional("radiation", "Radiation coefficient"),
    _optional("seafloor_factor", "Amplification at the seafloor"),
    _optional("spreading_km", "Geometrical spreading distance"),
    stored("object", "Parquet file of the event's spectra", null=True),
    key=path_key(),
    kind="source-parameters",
    view="source_paths",
)

b_value = versioned_table(
    "b_value",
    "The slope of a group's size distribution.",
    text("size", "What was counted", choices=("moment", "magnitude")),
    count("events", "Events used"),
    _optional("completeness_magnitude", "Smallest magnitude used"),
    _optional("completeness_moment_n_m", "Smallest moment used"),
    _optional("a_value", "Intercept against magnitude"),
    real("b_value", "Slope against magnitude"),
    sd("b_value_uncertainty", "b"),
    real("moment_b_value", "Slope against log10 moment, B"),
    sd("moment_b_value_uncertainty", "B"),
    stored("object", "The sizes used"),
    key=[
        text("label", "The group, or `all`"),
        text("estimator", "How it was fitted", choices=("least-squares", "maximum-likelihood")),
    ],
    kind="b-values",
    view="b_values",
)

event_pair = versioned_table(
    "event_pair",
    "The likeness of two earthquakes' waveforms.",
    real("correlation", "Median over channels"),
    sd("correlation_uncertainty", "the correlation"),
    count("channels", "Channels compared"),
    key=[source(), source("other_source", "The second event")],
    kind="repeating-events",
    view="event_pairs",
)

pair_lag = versioned_table(
    "pair_lag",
    "The correlation of two earthquakes on one channel.",
    real("correlation", "Peak correlation"),
    real("lag_s", "Delay of the second event's arrival, relative to the picks"),
    sd("lag_uncertainty_s", "the lag"),
    key=[source(), source("other_source", "The second event"), station(), phase(), channel()],
    kind="repeating-events",
    view="pair_lags",
)

family_member = versioned_table(
    "family_member",
    "An earthquake in a family of repeating events.",
    count("family", "Family number"),
    count("members", "Events in the family"),
    real("correlation", "Mean correlation with the others"),
    key=[source()],
    kind="repeating-events",
    view="families",
)
