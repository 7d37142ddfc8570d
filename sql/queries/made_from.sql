-- Every analysis that rests on a dataset, such as a pick set, with what each made.
-- $experiment: The dataset's experiment
-- $kind = "picks": Its kind
-- $name = "main": Its name
-- $version = null: Only what read this version
WITH readers AS (
    SELECT run FROM run_inputs
    WHERE experiment = $experiment AND kind = $kind AND name = $name
      AND ($version IS NULL OR version = $version::BIGINT)
)
SELECT
    r.experiment, r.synthetic, r.run, r.method, r.run IN (FROM readers) AS direct,
    string_agg(o.kind || '/' || o.name || '@' || o.version, ', ' ORDER BY o.kind) AS made
FROM runs r
LEFT JOIN run_outputs o ON o.run = r.run
WHERE r.role = 'method'
  AND (r.run IN (FROM readers) OR r.run IN (SELECT run FROM lineage WHERE ancestor IN (FROM readers)))
GROUP BY ALL
ORDER BY r.run
