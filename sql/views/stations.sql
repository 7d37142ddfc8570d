SELECT station, latitude, longitude, depth_m, * EXCLUDE (station, latitude, longitude, depth_m)
FROM subject
