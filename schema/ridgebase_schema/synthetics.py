"""How synthetic seismograms were computed. The traces themselves are waveforms like any other."""

from ridgebase_schema.columns import count, real, station, stored, text, versioned_table

simulation = versioned_table(
    "simulation",
    "The computation of one station's synthetic gather.",
    text("engine", "The method", choices=("wkbj", "reflectivity", "finite-difference")),
    count("traces", "Traces made"),
    real("interval_s", "Their sampling interval", above=0),
    real("fmax_hz", "Highest frequency computed accurately", above=0),
    real("spacing_km", "Grid spacing", null=True, above=0),
    real("step_s", "Time step", null=True, above=0),
    count("cells", "Cells, or layers", null=True),
    real("time_error_s", "Estimated travel-time error at the longest range", null=True, low=0),
    stored("object", "NetCDF file of wavefield snapshots", null=True),
    key=[station()],
    kind="simulations",
    view="simulations",
)
