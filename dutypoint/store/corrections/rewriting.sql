-- name: empty_staging
CREATE TEMP TABLE IF NOT EXISTS rewritten (LIKE telemetry) ON COMMIT DELETE ROWS;
TRUNCATE rewritten;

-- name: copy_to_staging
COPY rewritten ({columns}) FROM STDIN (FORMAT binary);

-- name: stored
COPY (
    SELECT stored.* FROM rewritten AS wanted, LATERAL (
        SELECT drive, time, {or_nan} FROM telemetry
        WHERE drive = wanted.drive AND time = wanted.time
          AND time BETWEEN %(first)s::timestamptz AND %(last)s::timestamptz
        LIMIT 1
    ) AS stored
) TO STDOUT (FORMAT binary);

-- name: overwrite
INSERT INTO telemetry SELECT * FROM rewritten ON CONFLICT (drive, time) DO UPDATE SET ({signals}) = ({new});

-- name: delete_samples
DELETE FROM telemetry WHERE {staged};

-- name: delete_estimates
DELETE FROM estimate WHERE {staged};

-- name: recount_days
INSERT INTO sample_day (drive, day, samples, stale_samples, unestimated)
SELECT drive, day, (
    SELECT count(*) FROM telemetry WHERE drive = given.drive AND time >= day AND time < day + interval '1 day'
), 0, false
FROM (
    SELECT DISTINCT drive, date_trunc('day', first) AS day
    FROM unnest(%(drives)s::integer[], %(firsts)s::timestamptz[]) AS span (drive, first)
) AS given
ON CONFLICT (drive, day) DO UPDATE SET samples = excluded.samples;

-- name: forget_empty_days
DELETE FROM sample_day WHERE drive = ANY (%(keys)s::integer[]) AND samples = 0;

-- name: recount_drives
-- Of expired samples, the time of the first is still known, and the frozen roll-ups have that of the last.
UPDATE progress SET
    samples = counted.samples,
    first_time = CASE WHEN expired_until IS NULL THEN first ELSE least(first_time, first) END,
    last_time = last,
    live = live AND last IS NOT DISTINCT FROM last_time
FROM (
    SELECT key, coalesce(samples, 0) AS samples,
           (SELECT min(time) FROM telemetry WHERE drive = key AND time < first_day + interval '1 day') AS first,
           greatest(
               (SELECT max(time) FROM telemetry WHERE drive = key AND time >= last_day),
               (SELECT max(last_time) FROM hourly WHERE drive = key AND frozen)
           ) AS last
    FROM unnest(%(keys)s::integer[]) AS key, LATERAL (
        SELECT sum(samples) AS samples, min(day) AS first_day, max(day) AS last_day FROM sample_day WHERE drive = key
    ) AS days
) AS counted
WHERE drive = key;

-- name: revise_onboarded
INSERT INTO revision SELECT drive, true FROM machine WHERE drive = ANY (%(keys)s::integer[]);
