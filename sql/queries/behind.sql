-- Every run and file behind a model, or behind any other dataset.
-- $experiment: The dataset's experiment
-- $kind = "model": Its kind
-- $name = "main": Its name
-- $version = null: Its version; by default the newest
WITH makers AS (
    SELECT run FROM versions
    WHERE experiment = $experiment AND kind = $kind AND name = $name
      AND ($version IS NULL OR version <= $version::BIGINT)
)
SELECT
    r.experiment, r.synthetic, r.run, r.role, r.method,
    string_agg(parse_filename(f.path), ', ' ORDER BY f.path) AS files
FROM runs r
LEFT JOIN run_files f ON f.run = r.run
WHERE r.run IN (FROM makers) OR r.run IN (SELECT ancestor FROM lineage WHERE run IN (FROM makers))
GROUP BY ALL
ORDER BY r.run
