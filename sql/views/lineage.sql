-- One row for each run and each earlier run that it rests on, directly or not. A version holds
-- rows of the versions before it, so reading one links to every run that made that dataset so far.
WITH RECURSIVE edges AS (
    SELECT DISTINCT i.run_id AS run, v.run_id AS ancestor
    FROM record_run_input i
    JOIN record_version v ON v.dataset_id = i.dataset_id AND v.number <= i.number
), closure AS (
    SELECT run, ancestor FROM edges
    UNION
    SELECT c.run, e.ancestor FROM closure c JOIN edges e ON e.run = c.ancestor
)
SELECT x.code AS experiment, c.run, c.ancestor, e.run IS NOT NULL AS direct
FROM closure c
LEFT JOIN edges e ON e.run = c.run AND e.ancestor = c.ancestor
JOIN record_run r ON r.id = c.run
JOIN record_experiment x ON x.id = r.experiment_id
ORDER BY c.run, c.ancestor
