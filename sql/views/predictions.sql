SELECT
    p.source, p.station, p.phase, p.observed_s, p.predicted_s,
    p.observed_s - p.predicted_s AS residual_s,
    range_between(s.place, r.place) AS range_km,
    azimuth_between(s.place, r.place) AS azimuth_deg,
    p.* EXCLUDE (source, station, phase, observed_s, predicted_s)
FROM subject p
LEFT JOIN part_sources s ON s.source = p.source
LEFT JOIN part_stations r ON r.station = p.station
