-- Travel-time residuals at each station, from predictions, locations and relocations.
-- $experiment = null: Only this experiment
WITH residuals AS (
    SELECT experiment, synthetic, 'predictions' AS origin, station, phase, residual_s FROM predictions
    UNION ALL
    SELECT experiment, synthetic, 'locations', station, phase, residual_s FROM arrivals WHERE weight > 0
    UNION ALL
    SELECT experiment, synthetic, 'relocation', station, phase, residual_s
    FROM water_residuals WHERE status = 'ok'
)
SELECT
    experiment, synthetic, origin, station, phase,
    count(*) AS picks, avg(residual_s) AS mean_s, sqrt(avg(residual_s ** 2)) AS rms_s
FROM residuals
WHERE residual_s IS NOT NULL AND ($experiment IS NULL OR experiment = $experiment)
GROUP BY ALL
ORDER BY ALL
