-- Earthquakes in bins of depth below sea level, with how many of the depths were held fixed here.
-- $bin_km = 1.0: Height of the bins
-- $experiment = null: Only this experiment
SELECT
    e.experiment, e.synthetic, floor(depth_km / $bin_km::DOUBLE) * $bin_km::DOUBLE AS from_km,
    count(*) AS events, count(*) FILTER (l.depth_fixed) AS fixed_depths,
    sum(coalesce(e.moment_n_m, p.moment_n_m)) AS moment_n_m
FROM earthquakes e
LEFT JOIN locations l ON l.experiment = e.experiment AND l.source = e.event
LEFT JOIN (
    SELECT experiment, source, geomean(moment_n_m) AS moment_n_m
    FROM source_parameters WHERE status = 'ok' GROUP BY ALL
) p ON p.experiment = e.experiment AND p.source = e.event
WHERE depth_km IS NOT NULL AND ($experiment IS NULL OR e.experiment = $experiment)
GROUP BY ALL
ORDER BY ALL
