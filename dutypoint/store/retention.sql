-- name: cutoff
-- Pending work keeps the day before it too, for context.
SELECT date_trunc('day', least(
    now() - make_interval(days => least(%(days)s, 36500)),
    (SELECT min(first_time) FROM due) - interval '1 day',
    (SELECT min(day) FROM sample_day JOIN machine USING (drive) WHERE refresh_after IS NOT NULL) - interval '1 day',
    (
        SELECT min(day) FROM sample_day
        WHERE drive IN (
            SELECT drive FROM revision WHERE estimates
            UNION
            SELECT drive FROM progress JOIN machine USING (drive) WHERE learn_after < now() + interval '1 minute'
        )
    )
));

-- name: freeze
-- The first hours that remain rest on samples that go, so they are frozen too.
WITH forgotten AS (
    DELETE FROM sample_day
    WHERE drive = ANY (ARRAY(SELECT drive FROM progress WHERE drive %% 16 = %(shard)s)) AND day < %(before)s
    RETURNING drive, day, samples
), gone AS (
    SELECT drive, min(day) AS first, max(day) + interval '30 hours' AS until, sum(samples) AS samples
    FROM forgotten GROUP BY drive
), hours AS (
    UPDATE hourly SET frozen = true FROM gone
    WHERE hourly.drive = gone.drive AND hour >= first AND hour < until AND NOT frozen
), cycles AS (
    UPDATE cycle SET frozen = true FROM gone
    WHERE cycle.drive = gone.drive AND time >= first AND time < until AND NOT frozen
)
UPDATE progress SET samples = progress.samples - gone.samples, expired_until = greatest(expired_until, %(before)s)
FROM gone WHERE progress.drive = gone.drive;

-- name: drop_chunks
SELECT drop_chunks(name::regclass, older_than => %(before)s::timestamptz)
FROM unnest(ARRAY['telemetry', 'estimate']) AS name;

-- name: delete
WITH estimates AS (
    DELETE FROM estimate WHERE drive = ANY (ARRAY(SELECT key FROM drive)) AND time < %(before)s
)
DELETE FROM telemetry WHERE drive = ANY (ARRAY(SELECT key FROM drive)) AND time < %(before)s;

-- name: prune_outbox
DELETE FROM outbox WHERE sent_at < now() - interval '30 days';
