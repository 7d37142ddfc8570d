"""Earth models, what they predict, and how the inversions that made them went."""

from ridgebase_schema.columns import (
    Column,
    count,
    flag,
    integer,
    phase,
    real,
    sd,
    source,
    station,
    stored,
    text,
    versioned_table,
)


def _datum() -> Column:
    return text("datum", "What depths hang from", choices=("seafloor", "sea-level"))


def _quantity() -> Column:
    return text("quantity", "The property", choices=("vp", "vs", "density", "qp"))


model_field = versioned_table(
    "model_field",
    "One property of a model, on its own nodes.",
    stored("object", "NetCDF file: nodes, frame, values, and uncertainty and resolution if known"),
    integer("dimensions", "1, 2 or 3", low=1, high=3),
    _datum(),
    count("nodes", "Number of nodes"),
    key=[_quantity()],
    kind="model",
    view="models",
)

model_interface = versioned_table(
    "model_interface",
    "A reflector in a model.",
    stored("object", "NetCDF file of depths"),
    _datum(),
    real("mean_z_km", "Mean depth below the datum"),
    key=[text("interface", "Its name, such as `moho`")],
    kind="model",
    view="interfaces",
)

model_profile = versioned_table(
    "model_profile",
    "A 1-D model, or the lateral average of another. Linear between rows; a repeated depth is a "
    "step.",
    real("depth_bsf_km", "Depth below the seafloor", null=True),
    real("depth_km", "Depth below sea level", null=True),
    real("vp_km_s", "P speed", null=True, above=0),
    real("vs_km_s", "S speed", null=True, low=0),
    real("density_g_cm3", "Density", null=True, above=0),
    real("qp", "P-wave quality factor", null=True, above=0),
    sd("vp_uncertainty_km_s", "the P speed"),
    sd("vs_uncertainty_km_s", "the S speed"),
    sd("qp_uncertainty", "Q"),
    key=[count("level", "Row order, downward")],
    kind="model",
    view="profiles",
)

prediction = versioned_table(
    "prediction",
    "A travel time through a model.",
    real("observed_s", "Picked travel time", null=True),
    real("predicted_s", "Model travel time, with the station term"),
    sd("uncertainty_s", "the pick"),
    real("station_delay_s", "The station term included"),
    real("weight", "Robust weight in the inversion", null=True, low=0, high=1),
    flag("withheld", "Kept out of the inversion, to test it", default=False),
    real("water_time_s", "Time spent in the water", null=True),
    real("path_length_km", "Length of the ray", null=True, low=0),
    real("turning_depth_bsf_km", "Deepest point of the ray", null=True),
    real("takeoff_deg", "Angle from straight down at the source", null=True),
    real("incidence_deg", "Angle from the vertical at the receiver", null=True),
    key=[station(), source(), phase()],
    kind="predictions",
    view="predictions",
)

ray_set = versioned_table(
    "ray_set",
    "The rays behind one phase's predictions.",
    stored("object", "Parquet file of ray paths"),
    count("rays", "Number of rays"),
    key=[phase()],
    kind="predictions",
    view="rays",
)

station_delay = versioned_table(
    "station_delay",
    "A travel-time term for one station, added to the model's times.",
    real("delay_s", "The term"),
    sd("uncertainty_s"),
    count("picks", "Picks behind it", null=True),
    key=[station(), phase()],
    kind="delays",
    view="station_delays",
)

inversion_step = versioned_table(
    "inversion_step",
    "The fit after one iteration of a tomography.",
    real("rms_s", "Root-mean-square residual", low=0),
    real("reduced_chi_square", "Reduced chi-square", low=0),
    real("withheld_rms_s", "The same for withheld data", null=True, low=0),
    real("roughness", "Model roughness", null=True),
    count("data", "Data used"),
    real("p_value", "Chance of this improvement by luck", null=True, low=0, high=1),
    flag("accepted", "The step was kept", default=True),
    key=[_quantity(), count("iteration", "0 is the starting model")],
    kind="inversion",
    view="inversion_steps",
)

inversion_sweep = versioned_table(
    "inversion_sweep",
    "One point on a tomography's trade-off curve.",
    real("smoothing", "Weight of the regularisation", low=0),
    real("rms_s", "Root-mean-square residual", low=0),
    real("reduced_chi_square", "Reduced chi-square", low=0),
    real("roughness", "Model roughness"),
    real("validation_score", "Cross-validation score", null=True),
    flag("chosen", "This weight was used"),
    key=[_quantity(), count("step", "Order in the sweep")],
    kind="inversion",
    view="inversion_sweeps",
)

recovery_field = versioned_table(
    "recovery_field",
    "A synthetic anomaly, or what an inversion recovered of it.",
    stored("object", "NetCDF file, in per cent"),
    key=[text("role", "Which field", choices=("true", "recovered", "semblance"))],
    kind="recovery",
    view="recovery_fields",
)

recovery_level = versioned_table(
    "recovery_level",
    "How well a synthetic anomaly was recovered at one depth.",
    real("z_km", "Depth below the model's datum"),
    real("correlation", "Correlation of true and recovered", null=True),
    real("amplitude_ratio", "Recovered over true amplitude", null=True),
    real("recovered_fraction", "Share of nodes recovered", null=True),
    count("nodes", "Nodes that rays sample"),
    key=[count("level", "Order, downward")],
    kind="recovery",
    view="recovery_levels",
)
