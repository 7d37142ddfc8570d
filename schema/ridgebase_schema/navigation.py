"""The ship's track, acoustic surveys, the seafloor and the water."""

from ridgebase_schema.columns import (
    count,
    instant,
    latitude,
    longitude,
    real,
    station,
    stored,
    versioned_table,
)

track_point = versioned_table(
    "track_point",
    "A fix or a sounding along the ship's track.",
    latitude(),
    longitude(),
    real("heading_deg", "Ship's heading, east of north", null=True, low=0, high=360),
    real("water_depth_m", "Echo-sounder depth", null=True, low=0, high=12000),
    key=[instant("time_ns", "Time of the fix")],
    kind="navigation",
    view="navigation",
)

ping = versioned_table(
    "ping",
    "One interrogation in an acoustic survey.",
    instant("time_ns", "When the reply came", null=True),
    latitude(null=False),
    longitude(null=False),
    real("two_way_s", "Two-way time as logged", low=0),
    real("heading_deg", "Ship's heading, east of north", null=True, low=0, high=360),
    real("turnaround_s", "Transponder delay, where the file states it", null=True, low=0),
    key=[station(), count("ping", "Order in the survey")],
    kind="ranging",
    view="pings",
)

bathymetry_grid = versioned_table(
    "bathymetry_grid",
    "The seafloor, on a geographic grid or along a profile.",
    stored("object", "NetCDF file of depths"),
    longitude("west", "Western edge"),
    longitude("east", "Eastern edge; less than west across the date line"),
    latitude("south", "Southern edge"),
    latitude("north", "Northern edge"),
    real("x_min_km", "Start of a profile", null=True),
    real("x_max_km", "End of a profile", null=True),
    real("min_depth_m", "Shallowest depth"),
    real("max_depth_m", "Greatest depth"),
    real("empty_fraction", "Share of cells with no sounding", low=0, high=1),
    kind="bathymetry",
    view="bathymetry",
)

sound_speed = versioned_table(
    "sound_speed",
    "The speed of sound in the water, linear between depths.",
    real("speed_m_s", "Speed of sound", low=1300, high=1800),
    real("temperature_c", "Temperature", null=True),
    real("salinity", "Practical salinity", null=True),
    key=[real("depth_m", "Depth below sea level", low=0, high=12500)],
    kind="sound-speed",
    view="sound_speed",
)
