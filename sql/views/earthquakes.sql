SELECT
    event,
    shifted(reference_time, origin_shift_s) AS time,
    latitude, longitude, depth_km,
    * EXCLUDE (event, latitude, longitude, depth_km),
    event AS source
FROM subject
