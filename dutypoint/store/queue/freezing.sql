-- name: note
-- An earlier note may still stand. A drive that it did not spare has lost samples, whatever this one says.
UPDATE shard
SET expired_before = greatest(expired_before, %(before)s), spared_drives = coalesce(spared_drives, %(spared)s::integer[])
WHERE shard = ANY (%(shards)s::integer[]);

-- name: noted
SELECT expired_before, spared_drives FROM shard WHERE shard = %(shard)s;

-- name: freeze
-- The first hours that remain rest on samples that go, so they are frozen too. Six is a judgement: a sample's duration
-- rests on three neighbours, which are at most two hours apart unless the log is written on change.
WITH forgotten AS (
    DELETE FROM sample_day
    WHERE day < %(before)s AND drive = ANY (ARRAY(
        SELECT drive FROM progress WHERE shard_of(drive) = %(shard)s AND drive <> ALL (%(spared)s::integer[])
    ))
    RETURNING drive, day, samples
), gone AS (
    SELECT drive, min(day) AS first, max(day) + interval '1 day' + interval '6 hours' AS until, sum(samples) AS samples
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

-- name: clear
UPDATE shard SET expired_before = NULL, spared_drives = NULL WHERE shard = %(shard)s;
