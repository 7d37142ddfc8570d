-- Upper-crustal Q against the age of the crust: published values, Q models and spectral ratios.
-- A model's Q is the reciprocal of its mean 1/Q over the part of the interval that it covers.
-- $depth_bsf_km = 1.0: Bottom of the upper crust, below the seafloor
WITH nodes AS (
    SELECT
        experiment, synthetic, run, depth_bsf_km AS top, 1 / qp AS upper,
        lead(depth_bsf_km) OVER down AS bottom, lead(1 / qp) OVER down AS lower
    FROM profiles
    WHERE qp IS NOT NULL AND depth_bsf_km IS NOT NULL
    WINDOW down AS (PARTITION BY experiment ORDER BY level)
), layers AS (
    SELECT experiment, synthetic, run, 'model' AS origin, top, bottom, upper, lower FROM nodes
    UNION ALL
    SELECT experiment, synthetic, run, 'spectral ratios', top_bsf_km, bottom_bsf_km, inverse_q, inverse_q
    FROM ratio_layers WHERE scope = 'all'
), clipped AS (
    SELECT *, greatest(top, 0) AS a, least(bottom, $depth_bsf_km::DOUBLE) AS b FROM layers WHERE bottom > top
), estimates AS (
    SELECT
        experiment, bool_or(synthetic) AS synthetic, origin, NULL AS subject, NULL::DOUBLE AS age,
        sum(b - a) / sum((b - a) * (upper + (lower - upper) * ((a + b) / 2 - top) / (bottom - top))) AS qp,
        NULL::DOUBLE AS low, NULL::DOUBLE AS high, max(b) AS bottom_bsf_km, max(run) AS run
    FROM clipped WHERE b > a GROUP BY experiment, origin
    UNION ALL
    SELECT experiment, synthetic, 'published', subject, crustal_age_myr, value, low, high, bottom_bsf_km, run
    FROM published WHERE quantity = 'qp' AND top_bsf_km = 0
)
SELECT
    experiment, q.synthetic, coalesce(age, e.crustal_age_myr) AS crustal_age_myr,
    qp, low, high, bottom_bsf_km, origin, subject, run
FROM estimates q JOIN experiments e USING (experiment)
ORDER BY q.synthetic, 3, experiment, origin
