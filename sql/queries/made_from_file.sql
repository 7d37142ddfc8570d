-- Every run that read a file, and every analysis that rests on those, with what each made.
-- $file: The file's name or path, in which * stands for anything; or the start of its SHA-256
WITH readers AS (
    SELECT DISTINCT run FROM run_files
    WHERE replace(path, '\', '/') GLOB '*/' || $file OR path GLOB $file OR sha256 GLOB $file || '*' AND length($file) >= 8
)
SELECT
    r.experiment, r.synthetic, r.run, r.role, r.method,
    string_agg(o.kind || '/' || o.name || '@' || o.version, ', ' ORDER BY o.kind) AS made
FROM runs r
LEFT JOIN run_outputs o ON o.run = r.run
WHERE r.run IN (FROM readers)
   OR r.role = 'method' AND r.run IN (SELECT run FROM lineage WHERE ancestor IN (FROM readers))
GROUP BY ALL
ORDER BY r.run
