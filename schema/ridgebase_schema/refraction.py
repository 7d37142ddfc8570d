"""One-dimensional refraction analysis."""

from ridgebase_schema.columns import (
    Column,
    channel,
    count,
    flag,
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


def _wave() -> Column:
    return text("wave", "Wave type", choices=("P", "S"))


def _fitted_span() -> tuple[Column, ...]:
    return (
        count("picks", "Picks used"),
        real("rms_s", "Root-mean-square residual", null=True, low=0),
        real("min_range_km", "Shortest range"),
        real("max_range_km", "Longest range"),
    )


refraction_fit = versioned_table(
    "refraction_fit",
    "The outcome of a tau-zeta inversion.",
    count("picks", "Picks used"),
    count("rejected_picks", "Picks rejected"),
    count("layers", "Layers"),
    real("top_speed_km_s", "Speed at the seafloor"),
    sd("top_speed_uncertainty_km_s", "that speed"),
    flag("top_extrapolated", "No short ranges constrain the top speed"),
    real("nearest_turning_depth_bsf_km", "Turning depth of the nearest arrival"),
    real("deepest_bsf_km", "Deepest turning depth"),
    real("rms_s", "Misfit of exact rays through the profile", null=True, low=0),
    real("reduced_chi_square", "Reduced chi-square", null=True, low=0),
    flag("low_velocity_zone", "The data imply a zone that the method cannot see"),
    stored("object", "NetCDF file: curve, profile with bounds, covariance and resolution"),
    key=[_wave()],
    kind="refraction",
    view="refraction_fits",
)

refraction_branch = versioned_table(
    "refraction_branch",
    "One branch of the fitted travel-time curve.",
    phase(),
    flag("retrograde", "Range falls as rays go deeper"),
    count("polynomial_order", "Order of the fit"),
    *_fitted_span(),
    real("min_speed_km_s", "Lowest apparent speed"),
    real("max_speed_km_s", "Highest apparent speed"),
    real("crossover_km", "Where it overtakes the branch before", null=True),
    key=[_wave(), count("branch", "Order with depth")],
    kind="refraction",
    view="refraction_branches",
)

refraction_point = versioned_table(
    "refraction_point",
    "One pick reduced to the seafloor.",
    count("branch", "Its branch", null=True),
    real("range_km", "Range between the seafloor entry points", null=True),
    real("time_s", "Time below the seafloor", null=True),
    sd("uncertainty_s", "that time"),
    real("slowness_s_km", "Horizontal slowness", null=True),
    real("tau_s", "Intercept time", null=True),
    real("turning_depth_bsf_km", "Turning depth", null=True),
    real("residual_s", "Observed less exact rays through the profile", null=True),
    flag("used", "Took part in the fit"),
    key=[_wave(), station(), source(), phase()],
    kind="refraction",
    view="refraction_points",
)

refraction_layer = versioned_table(
    "refraction_layer",
    "One gradient layer of a tau-zeta solution.",
    real("top_bsf_km", "Top"),
    real("bottom_bsf_km", "Bottom"),
    sd("bottom_uncertainty_km", "the bottom"),
    real("top_speed_km_s", "Speed at the top"),
    real("bottom_speed_km_s", "Speed at the bottom"),
    real("inverse_gradient_s", "dz/dv"),
    sd("inverse_gradient_uncertainty_s", "dz/dv"),
    real("resolution", "Diagonal of the resolution matrix", null=True),
    key=[_wave(), count("layer", "Order, downward")],
    kind="refraction",
    view="refraction_layers",
)

refraction_tradeoff = versioned_table(
    "refraction_tradeoff",
    "Resolution against error, for one number of layers.",
    real("spread_s_km", "Width of the resolving kernels in slowness"),
    sd("depth_uncertainty_km", "depth"),
    real("rms_s", "Misfit", null=True, low=0),
    key=[_wave(), count("layers", "Number of layers")],
    kind="refraction",
    view="refraction_tradeoffs",
)

delay_fit = versioned_table(
    "delay_fit",
    "A delay-time surface and its refractor.",
    real("speed_km_s", "Refractor speed"),
    sd("speed_uncertainty_km_s", "that speed"),
    count("polynomial_order", "Order of the polynomial"),
    count("fourier_terms", "Fourier terms"),
    *_fitted_span(),
    stored("object", "NetCDF file of the surface and its errors"),
    key=[phase()],
    kind="delay-times",
    view="delay_fits",
)

delay_time = versioned_table(
    "delay_time",
    "The delay under one source or station.",
    real("x_km", "Position in the local frame"),
    real("y_km", "Position in the local frame"),
    real("delay_s", "Delay time"),
    sd("uncertainty_s"),
    real("thickness_km", "Implied depth to the refractor", null=True),
    real("residual_s", "Mean residual", null=True),
    key=[
        phase(),
        text("site", "What stands there", choices=("source", "station")),
        text("code", "Its code"),
    ],
    kind="delay-times",
    view="delay_times",
)

anisotropy_fit = versioned_table(
    "anisotropy_fit",
    "Refractor speed as a function of azimuth.",
    real("mean_speed_km_s", "Mean speed"),
    sd("mean_speed_uncertainty_km_s", "the mean speed"),
    real("anisotropy_percent", "Fast less slow, over the mean"),
    sd("anisotropy_uncertainty_percent", "the anisotropy"),
    real("fast_azimuth_deg", "Fast direction", null=True),
    sd("fast_azimuth_uncertainty_deg", "the fast direction"),
    real("fast_speed_km_s", "Highest speed"),
    real("slow_speed_km_s", "Lowest speed"),
    real("cos2_km_s", "Coefficient of cos 2θ", null=True),
    real("sin2_km_s", "Coefficient of sin 2θ", null=True),
    real("cos4_km_s", "Coefficient of cos 4θ", null=True),
    real("sin4_km_s", "Coefficient of sin 4θ", null=True),
    real("p_value", "Chance of this fit from an isotropic refractor", null=True),
    *_fitted_span(),
    key=[phase()],
    kind="anisotropy",
    view="anisotropy",
)

anisotropy_sector = versioned_table(
    "anisotropy_sector",
    "Refractor speed in one sector of azimuth.",
    real("speed_km_s", "Speed"),
    sd("uncertainty_km_s"),
    count("picks", "Picks used"),
    key=[phase(), real("azimuth_deg", "Middle of the sector")],
    kind="anisotropy",
    view="anisotropy_sectors",
)

crustal_layer = versioned_table(
    "crustal_layer",
    "A named layer of the crust, read from a profile.",
    real("top_bsf_km", "Top"),
    real("thickness_km", "Thickness", null=True),
    sd("thickness_uncertainty_km", "the thickness"),
    flag("complete", "The profile reaches its base"),
    real("vp_km_s", "Mean P speed"),
    real("vp_gradient_per_s", "Mean P gradient", null=True),
    real("vs_km_s", "Mean S speed", null=True),
    real("poisson_ratio", "Mean Poisson's ratio", null=True),
    sd("poisson_ratio_uncertainty", "that ratio"),
    key=[text("layer", "Its name; `crust` is the whole igneous crust")],
    kind="crustal-structure",
    view="crustal_layers",
)

elastic_profile = versioned_table(
    "elastic_profile",
    "Poisson's ratio at one depth.",
    real("vp_km_s", "P speed"),
    real("vs_km_s", "S speed"),
    real("vp_vs", "Their ratio"),
    real("poisson_ratio", "Poisson's ratio"),
    sd("poisson_ratio_uncertainty", "Poisson's ratio"),
    key=[real("depth_bsf_km", "Depth below the seafloor")],
    kind="crustal-structure",
    view="elastic_profiles",
)

profile_misfit = versioned_table(
    "profile_misfit",
    "A profile against a reference profile.",
    real("top_bsf_km", "Top of the span compared"),
    real("bottom_bsf_km", "Bottom of that span"),
    real("mean_difference", "Profile less reference, in the quantity's units"),
    real("rms_difference", "Root-mean-square difference"),
    real("reduced_chi_square", "Reduced chi-square", null=True),
    stored("object", "The two curves"),
    key=[text("reference", "The reference"), text("quantity", "The column compared")],
    kind="crustal-structure",
    view="profile_misfits",
)

amplitude = versioned_table(
    "amplitude",
    "The size of one arrival.",
    real("range_km", "Horizontal range", null=True),
    text("units", "Units of the trace", null=True),
    real("peak_to_peak", "Largest swing", null=True),
    real("energy_db", "Energy in the window", null=True),
    real("noise_db", "Energy of the noise before it", null=True),
    real("scaled_amplitude_db", "Amplitude scaled for range, charge and impedance", null=True),
    real("scaled_energy_db", "Energy scaled likewise", null=True),
    sd("uncertainty_db"),
    real("baseline_db", "First-arrival baseline", null=True),
    status(),
    key=path_key(),
    kind="amplitudes",
    view="amplitudes",
)

triplication = versioned_table(
    "triplication",
    "A span of range with energy above the first-arrival baseline.",
    real("start_km", "Near end"),
    real("end_km", "Far end"),
    sd("range_uncertainty_km", "either end"),
    real("excess_db", "Energy above the baseline"),
    real("ray_start_km", "Near cusp of the model's rays", null=True),
    real("ray_end_km", "Far cusp of the model's rays", null=True),
    key=[station(), phase(), channel(), count("number", "Order in range")],
    kind="amplitudes",
    view="triplications",
)
