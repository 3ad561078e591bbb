-- name: record
-- The wait doubles from half a minute to about an hour.
INSERT INTO failure AS old (drive, stage, error, retry_after)
VALUES (%(drive)s, %(stage)s, %(error)s, clock_timestamp() + interval '30 s')
ON CONFLICT (drive, stage) DO UPDATE SET
    error = excluded.error,
    attempts = old.attempts + 1,
    retry_after = clock_timestamp() + interval '30 s' * 2 ^ least(old.attempts, 7)
RETURNING (SELECT drive_id FROM drive WHERE key = %(drive)s);

-- name: clear
DELETE FROM failure WHERE drive = ANY (%(keys)s::integer[]) AND stage = %(stage)s;
