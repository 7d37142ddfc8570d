WITH timed AS (
    SELECT
        p.*, s.kind AS source_kind, s.reference_time,
        coalesce(s.origin_shift_s, 0) AS origin_shift_s,
        range_between(s.place, r.place) AS range_km,
        azimuth_between(s.place, r.place) AS azimuth_deg,
        epoch_ns(shifted(s.reference_time, p.after_reference_s)) AS read_ns
    FROM subject p
    LEFT JOIN part_sources s ON s.source = p.source
    LEFT JOIN part_stations r ON r.station = p.station
), segments AS (
    SELECT
        *, epoch_ns(start_time) AS start_ns,
        CASE WHEN row_number() OVER (PARTITION BY station ORDER BY start_time NULLS FIRST) = 1
             THEN -9223372036854775807 ELSE epoch_ns(start_time) END AS holds_from_ns
    FROM record_clock_segment
), clocked AS (
    SELECT
        p.* EXCLUDE (read_ns),
        greatest(coalesce(p.read_ns - c.start_ns, 0), 0) / 1e9 AS u,
        coalesce(c.c0_s + u * (c.c1 + u * (c.c2_per_s + u * c.c3_per_s2)), 0)
            + coalesce(t.clock_error_s, 0) AS error_s
    FROM timed p
    ASOF LEFT JOIN segments c ON c.station = p.station AND p.read_ns >= c.holds_from_ns
    LEFT JOIN record_clock_term t ON t.station = p.station
)
SELECT
    source, station, phase, channel,
    after_reference_s - error_s - origin_shift_s AS travel_time_s,
    uncertainty_s, range_km, azimuth_deg,
    shifted(reference_time, after_reference_s - error_s) AS time,
    error_s AS clock_error_s,
    * EXCLUDE (
        source, station, phase, channel, uncertainty_s, range_km, azimuth_deg,
        reference_time, u, error_s
    )
FROM clocked
