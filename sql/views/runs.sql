SELECT
    e.code AS experiment, r.id AS run, r.method, r.status, r.role, r.name, r.synthetic,
    make_timestamp_ns(r.started_ns) AS started, r.duration_s,
    r.parameters, r.chosen, r.requested, r.seed, r.code_hash, r.environment, r.error, r.uid
FROM record_run r
LEFT JOIN record_experiment e ON e.id = r.experiment_id
ORDER BY run
