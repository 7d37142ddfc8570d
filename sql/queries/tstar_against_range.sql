-- t* in bins of range, by phase and type of instrument. Relative values are kept apart.
-- $bin_km = 5.0: Width of the bins
-- $experiment = null: Only this experiment
SELECT
    experiment, t.synthetic, phase, s.instrument_type, relative,
    floor(range_km / $bin_km::DOUBLE) * $bin_km::DOUBLE AS from_km,
    count(*) AS paths, median(tstar_s) AS median_tstar_s, stddev(tstar_s) AS scatter_s
FROM tstar t
LEFT JOIN stations s USING (experiment, station)
WHERE status = 'ok' AND ($experiment IS NULL OR experiment = $experiment)
GROUP BY ALL
ORDER BY ALL
