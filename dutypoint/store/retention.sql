-- name: plan
-- Each drive with pending work needs its samples from some time on: the day before that work too, for context.
-- A failing drive would need them for ever, so it is spared, and the rest of the fleet does not wait for it.
WITH pending AS (
    SELECT drive, min(day) - interval '1 day' AS since
    FROM sample_day JOIN machine USING (drive)
    WHERE refresh_after IS NOT NULL
    GROUP BY drive
    UNION ALL
    SELECT drive, min(day) FROM sample_day
    WHERE drive IN (
        SELECT drive FROM revision WHERE estimates
        UNION
        SELECT drive FROM progress JOIN machine USING (drive) WHERE learn_after < now() + interval '1 minute'
    )
    GROUP BY drive
), needs AS (
    SELECT drive, since, %(may_spare)s AND drive IN (SELECT drive FROM failure WHERE stage <> 'assess') AS is_spared
    FROM pending
), cutoff AS (
    SELECT date_trunc('day', least(
        now() - make_interval(days => least(%(days)s, {most_days})),
        (SELECT min(first_time) FROM due) - interval '1 day',
        (SELECT min(since) FROM needs WHERE NOT is_spared)
    )) AS before
)
SELECT before, ARRAY(SELECT DISTINCT drive FROM needs WHERE is_spared AND since < before) AS spared FROM cutoff;

-- name: has_expired
SELECT EXISTS (SELECT FROM sample_day WHERE day < %(before)s AND drive <> ALL (%(spared)s::integer[]));

-- name: claim_all
SELECT FROM shard ORDER BY shard FOR UPDATE;

-- name: hold_off_late_samples
-- The lock that `telemetry` shares while it writes old samples.
SELECT pg_advisory_xact_lock(hashtextextended('dutypoint retention', 0));

-- name: set_aside
CREATE TEMP TABLE spared_{table} ON COMMIT DROP AS
SELECT * FROM {table} WHERE drive = ANY (%(spared)s::integer[]) AND time < %(before)s;

-- name: drop_chunks
SELECT drop_chunks('{table}', older_than => %(before)s::timestamptz);

-- name: put_back
INSERT INTO {table} SELECT * FROM spared_{table} ON CONFLICT DO NOTHING;

-- name: delete
DELETE FROM {table}
WHERE time < %(before)s AND drive = ANY (ARRAY(
    SELECT key FROM drive WHERE shard_of(key) = %(shard)s AND key <> ALL (%(spared)s::integer[])
));

-- name: prune_outbox
-- A judgement: a month is long enough to look into a notification that went astray.
DELETE FROM outbox WHERE sent_at < now() - interval '30 days';
