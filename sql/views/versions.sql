SELECT
    e.code AS experiment, d.kind, d.name, v.number AS version, v.run_id AS run,
    v.number = max(v.number) OVER (PARTITION BY d.id) AS newest,
    v.rows_added, v.rows_retired, v.synthetic, v.digest
FROM record_version v
JOIN record_dataset d ON d.id = v.dataset_id
JOIN record_experiment e ON e.id = d.experiment_id
ORDER BY ALL
