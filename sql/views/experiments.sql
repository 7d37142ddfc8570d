SELECT e.code AS experiment, e.synthetic, d.* EXCLUDE (experiment, synthetic, run)
FROM record_experiment e
LEFT JOIN experiment_details d ON d.experiment = e.code
ORDER BY experiment
