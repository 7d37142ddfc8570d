SELECT
    t.source, t.station, t.phase, t.channel, t.tstar_s, t.uncertainty_s,
    range_between(s.place, r.place) AS range_km,
    azimuth_between(s.place, r.place) AS azimuth_deg,
    t.* EXCLUDE (source, station, phase, channel, tstar_s, uncertainty_s)
FROM subject t
LEFT JOIN part_sources s ON s.source = t.source
LEFT JOIN part_stations r ON r.station = t.station
