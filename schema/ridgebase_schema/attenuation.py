"""From t* to Q: fits, spectral ratios and the sonar equation. Q models are in ``models``."""

from ridgebase_schema.columns import (
    Column,
    count,
    flag,
    integer,
    path_key,
    real,
    sd,
    source,
    station,
    text,
    versioned_table,
)


def _scope() -> Column:
    return text("scope", "A station's code, or `all` for the stations together")


def _sonar_case() -> tuple[Column, ...]:
    return (
        real("charge_kg", "Charge"),
        real("range_km", "Range"),
        real("qp", "Uniform Q; 0 stands for the model's own"),
    )


tstar_prediction = versioned_table(
    "tstar_prediction",
    "t* through a Q model.",
    real("observed_s", "Measured t*", null=True),
    sd("uncertainty_s", "the measurement"),
    real("predicted_s", "Model t*, with station, source and offset terms"),
    real("path_s", "Model t* without those terms"),
    real("travel_time_s", "Travel time along the path", null=True),
    real("turning_depth_bsf_km", "Deepest point of the path", null=True),
    real("range_km", "Horizontal range", null=True),
    real("weight", "Robust weight", null=True),
    key=[*path_key(), integer("occurrence", "As in `tstar`", default=0)],
    kind="q-fit",
    view="tstar_predictions",
)

tstar_term = versioned_table(
    "tstar_term",
    "A constant added to the t* of one station, source or group of relative measurements.",
    real("term_s", "The term"),
    sd("uncertainty_s"),
    flag("reference", "In the group whose terms sum to zero", default=False),
    count("data", "Measurements behind it"),
    key=[
        text("term", "What it belongs to", choices=("station", "source", "offset")),
        text("code", "Which one"),
    ],
    kind="q-fit",
    view="tstar_terms",
)

q_region = versioned_table(
    "q_region",
    "The mean attenuation of a region of a Q model.",
    real("inverse_q", "Mean 1/Q"),
    sd("inverse_q_uncertainty", "that mean"),
    real("qp", "Its reciprocal"),
    count("nodes", "Nodes in the region"),
    real("resolution", "Share of the mean set by the data", null=True),
    key=[text("region", "Its name")],
    kind="q-fit",
    view="q_regions",
)

two_layer_q = versioned_table(
    "two_layer_q",
    "The best two-layer Q model for one thickness of the upper layer.",
    real("upper_inverse_q", "1/Q above"),
    sd("upper_inverse_q_uncertainty", "1/Q above"),
    real("lower_inverse_q", "1/Q below"),
    sd("lower_inverse_q_uncertainty", "1/Q below"),
    real("chi_square", "Sum of squared normalised residuals"),
    real("chi_square_limit", "Largest misfit that the F test accepts"),
    flag("acceptable", "Within that limit"),
    flag("best", "The least misfit"),
    count("data", "Measurements used"),
    key=[_scope(), real("thickness_km", "Thickness of the upper layer")],
    kind="two-layer-q",
    view="two_layer_q",
)

spectral_ratio = versioned_table(
    "spectral_ratio",
    "A refracted arrival over the direct water wave, at one frequency.",
    real("ratio_db", "The ratio, corrected"),
    real("correction_db", "Correction for spreading and transmission"),
    real("snr", "Signal-to-noise amplitude ratio", null=True),
    real("crust_time_s", "Time spent in the crust"),
    real("turning_depth_bsf_km", "Deepest point of the ray"),
    real("azimuth_deg", "Direction from the source to the station", null=True),
    real("predicted_db", "The ratio that the fit predicts", null=True),
    key=[station(), source(), real("frequency_hz", "Frequency")],
    kind="spectral-ratios",
    view="spectral_ratios",
)

ratio_fit = versioned_table(
    "ratio_fit",
    "One model fitted to spectral ratios.",
    count("data", "Ratios used"),
    count("parameters", "Terms, or rank"),
    sd("scatter_db", "the residuals"),
    real("p_value", "Chance of a misfit this large", null=True),
    real("bartlett_p_value", "Chance of these variances if all receivers share one", null=True),
    real("separate_p_value", "Chance of the gain from separate fits by luck", null=True),
    key=[_scope(), text("model", "Which model", choices=("empirical", "layered"))],
    kind="spectral-ratios",
    view="ratio_fits",
)

ratio_term = versioned_table(
    "ratio_term",
    "One coefficient of the empirical or azimuthal model of spectral ratios.",
    real("value", "The coefficient", null=True),
    sd("uncertainty", "the coefficient"),
    real("p_value", "Chance of its gain in fit by luck", null=True),
    flag("selected", "Kept in the model"),
    key=[_scope(), text("term", "Its name")],
    kind="spectral-ratios",
    view="ratio_terms",
)

ratio_layer = versioned_table(
    "ratio_layer",
    "The attenuation of one layer, from spectral ratios.",
    real("bottom_bsf_km", "Bottom"),
    real("inverse_q", "1/Q"),
    sd("inverse_q_uncertainty", "1/Q"),
    real("loss_db_s", "Frequency-independent loss", null=True),
    sd("loss_uncertainty_db_s", "that loss"),
    real("resolution", "Diagonal of the resolution matrix", null=True),
    key=[_scope(), real("top_bsf_km", "Top")],
    kind="spectral-ratios",
    view="ratio_layers",
)

sonar_band = versioned_table(
    "sonar_band",
    "The band in which a planned shot would stand above the noise.",
    real("source_depth_m", "Depth of the shot"),
    real("tstar_s", "t* of the path", null=True),
    real("spreading_db", "Spreading loss", null=True),
    real("transmission_db", "Loss at the seafloor", null=True),
    real("fmin_hz", "Bottom of the band", null=True),
    real("fmax_hz", "Top of the band", null=True),
    real("peak_snr_db", "Best signal-to-noise ratio", null=True),
    real("peak_hz", "Its frequency", null=True),
    key=_sonar_case(),
    kind="sonar",
    view="sonar_bands",
)

sonar_level = versioned_table(
    "sonar_level",
    "Predicted signal and noise at one frequency.",
    real("signal_db", "Received level", null=True),
    real("noise_db", "Noise level"),
    key=[*_sonar_case(), real("frequency_hz", "Frequency")],
    kind="sonar",
    view="sonar_levels",
)
