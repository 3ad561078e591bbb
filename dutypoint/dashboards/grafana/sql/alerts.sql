-- Each row is one alert, which fires where its value is 1. The text columns become its labels.

-- name: findings
SELECT now() AS time, drive_id, {site} AS site, {title} AS finding, severity, 1 AS value
FROM dutypoint_views.findings
WHERE state = 'open' AND kind IN ({kinds});

-- name: fading
SELECT DISTINCT now() AS time, drive_id, {site} AS site, 1 AS value
FROM dutypoint_views.savings
WHERE status = 'fading' AND NOT retired;

-- name: stalled
-- A fleet that is only ever loaded from files has no stream to dry up, and may run its jobs by hand.
SELECT now() AS time, cause, coalesce(stalled, false)::integer AS value
FROM dutypoint_views.pipeline, LATERAL (VALUES
    ('Samples have waited 15 minutes for an estimate', lag_s > 900),
    ('No live sample has arrived for an hour', last_live_time < now() - interval '1 hour'),
    ('The assessment job is failing or has not run for an hour', last_live_time IS NOT NULL AND NOT EXISTS (
        SELECT FROM dutypoint_views.jobs
        WHERE job = 'assess' AND error IS NULL AND finished_at > now() - interval '1 hour'
    ))
) AS stage (cause, stalled);

-- name: lost
SELECT now() AS time, topic, 1 AS value
FROM dutypoint_views.lost_messages
WHERE time > now() - interval '1 day'
GROUP BY topic;

-- name: database
-- It fires by failing.
SELECT now() AS time, 0 AS value FROM dutypoint_views.pipeline;
