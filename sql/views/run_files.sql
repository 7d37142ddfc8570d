SELECT
    e.code AS experiment, f.run_id AS run, coalesce(f.root || '/', '') || f.path AS path,
    f.role, f.size_bytes, f.sha256, f.object
FROM record_run_file f
JOIN record_run r ON r.id = f.run_id
JOIN record_experiment e ON e.id = r.experiment_id
ORDER BY run, f.position
