SELECT
    e.code AS experiment, o.run_id AS run, d.kind, d.name, o.number AS version,
    o.number IS DISTINCT FROM o.base_number AS changed
FROM record_run_output o
JOIN record_dataset d ON d.id = o.dataset_id
JOIN record_experiment e ON e.id = d.experiment_id
WHERE o.number IS NOT NULL
ORDER BY run, kind
