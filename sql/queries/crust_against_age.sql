-- Speed, thickness and Poisson's ratio of the crust against its age. Thickness and the ratio come
-- from `crustal-structure`; the speed is the model's at one depth.
-- $depth_bsf_km = 1.0: Depth below the seafloor at which to compare speeds
WITH nodes AS (
    SELECT
        experiment, synthetic, depth_bsf_km AS top, vp_km_s AS upper,
        lead(depth_bsf_km) OVER down AS bottom, lead(vp_km_s) OVER down AS lower
    FROM profiles
    WHERE vp_km_s IS NOT NULL
    WINDOW down AS (PARTITION BY experiment ORDER BY level)
), speeds AS (
    SELECT
        experiment, bool_or(synthetic) AS synthetic,
        arg_max(upper + (lower - upper) * ($depth_bsf_km::DOUBLE - top) / (bottom - top), top)
            FILTER (bottom > top AND $depth_bsf_km::DOUBLE BETWEEN top AND bottom) AS vp_km_s
    FROM nodes GROUP BY experiment
)
SELECT
    experiment, s.synthetic OR coalesce(c.synthetic, false) AS synthetic, e.crustal_age_myr,
    s.vp_km_s AS vp_at_depth_km_s, c.vp_km_s AS mean_vp_km_s,
    CASE WHEN c.complete THEN c.thickness_km END AS thickness_km,
    CASE WHEN c.complete THEN c.thickness_uncertainty_km END AS thickness_uncertainty_km,
    c.poisson_ratio, c.run
FROM speeds s
JOIN experiments e USING (experiment)
LEFT JOIN (FROM crustal_layers WHERE layer = 'crust') c USING (experiment)
ORDER BY 2, 3, experiment
