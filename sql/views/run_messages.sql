SELECT e.code AS experiment, m.run_id AS run, m.level, m.message
FROM record_run_message m
JOIN record_run r ON r.id = m.run_id
LEFT JOIN record_experiment e ON e.id = r.experiment_id
ORDER BY run, m.position
