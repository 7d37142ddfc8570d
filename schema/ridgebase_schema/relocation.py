"""What the water waves say about positions and orientations, beyond the positions themselves."""

from ridgebase_schema.columns import (
    Column,
    count,
    latitude,
    longitude,
    path_key,
    real,
    sd,
    source,
    station,
    status,
    text,
    versioned_table,
)


def _fix() -> tuple[Column, ...]:
    return (
        real("drift_m", "Horizontal distance from the logged position", null=True, low=0),
        real("drift_azimuth_deg", "Direction of that drift", null=True),
        real("depth_change_m", "New depth less logged depth", null=True),
        real("major95_m", "Semi-major axis of the 95% ellipse", null=True, low=0),
        real("minor95_m", "Semi-minor axis of the 95% ellipse", null=True, low=0),
        real("major_azimuth_deg", "Direction of the major axis", null=True),
        count("times_used", "Times used"),
        count("times_rejected", "Times rejected as outliers"),
        real("rms_before_s", "Misfit at the logged position", null=True, low=0),
        real("rms_s", "Misfit at the new position", null=True, low=0),
        real("resolution", "Share of the position set by data, not priors", null=True),
        status(),
    )


def _residual() -> tuple[Column, ...]:
    return (
        real("range_km", "Horizontal range", null=True),
        real("residual_before_s", "Observed less predicted, at logged positions", null=True),
        real("residual_s", "Observed less predicted, at new positions", null=True),
        status(),
    )


station_fix = versioned_table(
    "station_fix",
    "How a station's position was found, and how well.",
    latitude(doc="Latitude found"),
    longitude(doc="Longitude found"),
    real("x_km", "Distance found along a profile", null=True),
    real("depth_m", "Depth found", null=True),
    *_fix(),
    real("water_speed_m_s", "Mean speed of sound", null=True),
    sd("water_speed_uncertainty_m_s", "that speed"),
    key=[station(), text("solved_from", "The data used", choices=("water-waves", "ranging"))],
    kind="relocation",
    view="station_fixes",
)

shot_fix = versioned_table(
    "shot_fix",
    "How well a shot's position was found.",
    *_fix(),
    real("time_shift_s", "New time less logged time", null=True),
    sd("relative_uncertainty_m", "the position relative to the receivers"),
    real("gap_deg", "Largest azimuthal gap between receivers", null=True),
    real("outside_km", "Distance outside the array", null=True),
    key=[source()],
    kind="relocation",
    view="shot_fixes",
)

relocation_fit = versioned_table(
    "relocation_fit",
    "The overall fit of a relocation.",
    text("solve", "What was moved", choices=("receivers", "all")),
    count("picks", "Picks used"),
    count("rejected_picks", "Picks rejected"),
    count("unknowns", "Unknowns"),
    count("rank", "Singular values kept", null=True),
    count("iterations", "Iterations"),
    real("chi_square", "Sum of squared normalised residuals", low=0),
    real("degrees_of_freedom", "Data less resolved unknowns"),
    real("p_value", "Chance of a chi-square this large", null=True),
    real("error_scale", "Factor applied to the stated pick errors", null=True),
    real("rms_before_s", "Misfit at logged positions", low=0),
    real("rms_s", "Misfit at new positions", low=0),
    real("water_speed_m_s", "Mean speed of sound"),
    sd("water_speed_uncertainty_m_s", "that speed"),
    real("direct_importance", "Share of the importance in direct waves", null=True),
    real("reflected_importance", "Share in surface-reflected waves", null=True),
    kind="relocation",
    view="relocation_fits",
)

water_residual = versioned_table(
    "water_residual",
    "The fit of one water-wave pick.",
    *_residual(),
    sd("uncertainty_s", "the pick"),
    real("weight", "Robust weight", null=True),
    real("importance", "Data importance", null=True),
    key=path_key(),
    kind="relocation",
    view="water_residuals",
)

ping_residual = versioned_table(
    "ping_residual",
    "The fit of one ping.",
    *_residual(),
    key=[station(), count("ping", "Order in the survey")],
    kind="relocation",
    view="ping_residuals",
)

orientation = versioned_table(
    "orientation",
    "The direction of a station's horizontal channels.",
    text("channel_1", "First horizontal"),
    text("channel_2", "Second horizontal"),
    real("azimuth_deg", "Direction of the first, east of north", null=True),
    sd("uncertainty_deg"),
    text("handedness", "Which side of the first the second lies", null=True),
    count("shots", "Shots used"),
    real("scatter_deg", "Scatter between shots", null=True),
    status(),
    key=[station()],
    kind="orientations",
    view="orientations",
)

polarization = versioned_table(
    "polarization",
    "The particle motion of one arrival.",
    real("back_azimuth_deg", "Measured direction to the source", null=True),
    real("expected_back_azimuth_deg", "The same from the geometry", null=True),
    real("incidence_deg", "Measured angle from the vertical", null=True),
    real("expected_incidence_deg", "The same from the geometry", null=True),
    real("rectilinearity", "1 for motion along a line", null=True),
    real("snr", "Signal-to-noise amplitude ratio", null=True),
    sd("azimuth_uncertainty_deg", "the measured direction"),
    status(),
    key=[station(), source()],
    kind="orientations",
    view="polarizations",
)

water_correction = versioned_table(
    "water_correction",
    "A pick reduced to the seafloor or to a datum.",
    real("range_km", "Range before", null=True),
    real("travel_time_s", "Travel time before"),
    real("slowness_s_km", "Horizontal slowness used", null=True),
    real("entry_offset_km", "Distance from the shot to the ray's entry point", null=True),
    real("entry_depth_m", "Seafloor depth there", null=True),
    latitude("entry_latitude", "Latitude of the entry point"),
    longitude("entry_longitude", "Longitude of the entry point"),
    real("water_time_s", "Time removed for the water", null=True),
    real("sediment_time_s", "Time removed for sediment", null=True),
    real("datum_time_s", "Time removed for relief about the datum", null=True),
    real("datum_depth_m", "The datum", null=True),
    real("corrected_range_km", "Range after", null=True),
    real("corrected_time_s", "Travel time after", null=True),
    sd("uncertainty_s", "the corrected time"),
    status(),
    key=path_key(),
    kind="water-corrections",
    view="water_corrections",
)

multiple_range = versioned_table(
    "multiple_range",
    "A range found from the delays between water-wave multiples.",
    real("range_km", "Range", null=True),
    sd("uncertainty_km"),
    real("navigated_range_km", "Range from the positions", null=True),
    real("water_depth_m", "Water depth", null=True),
    real("time_shift_s", "Implied error of the shot time", null=True),
    count("arrivals", "Arrivals used"),
    real("rms_s", "Misfit", null=True),
    status(),
    key=[station(), source()],
    kind="multiple-ranges",
    view="multiple_ranges",
)
