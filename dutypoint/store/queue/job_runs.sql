-- name: lock
SELECT true FROM pg_advisory_lock(hashtextextended('dutypoint ' || %(name)s, 0));

-- name: try_lock
SELECT pg_try_advisory_lock(hashtextextended('dutypoint ' || %(name)s, 0));

-- name: unlock
SELECT pg_advisory_unlock(hashtextextended('dutypoint ' || %(name)s, 0));

-- name: share
SELECT pg_advisory_lock_shared(hashtextextended('dutypoint ' || %(name)s, 0));

-- name: unshare
SELECT pg_advisory_unlock_shared(hashtextextended('dutypoint ' || %(name)s, 0));

-- name: start
SELECT now() WHERE NOT EXISTS (
    SELECT FROM job_run
    WHERE job = %(job)s AND started_at BETWEEN now() - make_interval(secs => %(seconds)s) AND now()
);

-- name: now
SELECT now();

-- name: finish
INSERT INTO job_run VALUES (%(job)s, %(started)s, now(), %(error)s)
ON CONFLICT (job) DO UPDATE SET (started_at, finished_at, error) = (excluded.started_at, now(), excluded.error);
