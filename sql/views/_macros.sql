-- Range and azimuth on WGS84, from the chord between two points of part_sources or part_stations.
-- The chord is bent by the ellipsoid's curvature; this is within 0.1 m of the geodesic at 200 km.
CREATE MACRO prime_vertical_km(latitude) AS
    6378.137 / sqrt(1 - 0.00669437999014 * pow(sin(radians(latitude)), 2));

CREATE MACRO place(latitude, longitude, x_km) AS {
    along: x_km,
    x: prime_vertical_km(latitude) * cos(radians(latitude)) * cos(radians(longitude)),
    y: prime_vertical_km(latitude) * cos(radians(latitude)) * sin(radians(longitude)),
    z: prime_vertical_km(latitude) * 0.99330562000986 * sin(radians(latitude)),
    radius: pow(prime_vertical_km(latitude), 2) * 0.99664718933525 / 6378.137,
    sin_lat: sin(radians(latitude)), cos_lat: cos(radians(latitude)),
    sin_lon: sin(radians(longitude)), cos_lon: cos(radians(longitude))
};

CREATE MACRO range_between(a, b) AS coalesce(
    (a.radius + b.radius) * asin(
        sqrt(pow(b.x - a.x, 2) + pow(b.y - a.y, 2) + pow(b.z - a.z, 2))
        / greatest(a.radius + b.radius, sqrt(pow(b.x - a.x, 2) + pow(b.y - a.y, 2) + pow(b.z - a.z, 2)))
    ),
    abs(b.along - a.along)
);

CREATE MACRO azimuth_between(a, b) AS (360 + degrees(atan2(
    a.cos_lon * (b.y - a.y) - a.sin_lon * (b.x - a.x),
    a.cos_lat * (b.z - a.z) - a.sin_lat * (a.cos_lon * (b.x - a.x) + a.sin_lon * (b.y - a.y))
))) % 360;

CREATE MACRO shifted(moment, seconds) AS
    make_timestamp_ns(epoch_ns(moment) + CAST(round(seconds * 1e9) AS BIGINT));
