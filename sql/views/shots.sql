SELECT
    shot,
    shifted(reference_time, origin_shift_s) AS time,
    latitude, longitude, depth_m,
    * EXCLUDE (shot, latitude, longitude, depth_m),
    CASE WHEN regexp_full_match(shot, '[0-9]+') THEN TRY_CAST(shot AS BIGINT) END AS shot_number,
    shot AS source
FROM subject
