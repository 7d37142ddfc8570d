-- One instrument's travel-time, t* and clock terms over all its deployments.
-- $instrument: Its serial number or name, as in the stations' instrument column
WITH terms AS (
    SELECT experiment, station, phase || ' delay' AS term, delay_s AS term_s, uncertainty_s, synthetic, run
    FROM station_delays
    UNION ALL
    SELECT experiment, code, 't*', term_s, uncertainty_s, synthetic, run FROM tstar_terms WHERE term = 'station'
    UNION ALL
    SELECT experiment, station, 'clock error', clock_error_s, uncertainty_s, synthetic, run FROM clock_terms
)
SELECT
    experiment, s.synthetic OR coalesce(t.synthetic, false) AS synthetic, station,
    s.start_time AS deployed, term, term_s, uncertainty_s, t.run
FROM stations s
LEFT JOIN terms t USING (experiment, station)
WHERE s.instrument = $instrument::VARCHAR
ORDER BY deployed, experiment, station, term
