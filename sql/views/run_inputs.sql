SELECT e.code AS experiment, i.run_id AS run, d.kind, d.name, i.number AS version, i.pin > 0 AS pinned
FROM record_run_input i
JOIN record_dataset d ON d.id = i.dataset_id
JOIN record_experiment e ON e.id = d.experiment_id
WHERE i.number IS NOT NULL
ORDER BY run, kind
