-- name: pending
-- The present is the wall clock for a live drive, and else the newest sample of its site. It stands still
-- while samples of the drive may be waiting, so that a backlog is never taken for silence.
-- A drive whose history is being estimated is left until that is done.
WITH unrolled AS (
    SELECT drive, bool_or(unestimated) AS unestimated FROM sample_day WHERE refresh_after IS NOT NULL GROUP BY drive
), waiting AS (
    SELECT shard, min(queued_at) AS since, bool_or(first_time < queued_at - interval '1 hour') AS backfill
    FROM due GROUP BY shard
), fleet AS (
    SELECT drive, progress.version, assessment.version AS assessed_version, assessed_at, as_of AS assessed_as_of,
           (revised_version > assessment.version) IS TRUE AS revised, retired_at IS NOT NULL AS retired,
           unestimated IS TRUE OR (learn_after <= now()) IS TRUE OR drive IN (SELECT drive FROM revision) AS busy,
           CASE
               WHEN unestimated IS NOT NULL THEN as_of
               WHEN waiting.backfill THEN as_of
               WHEN live THEN least(now(), waiting.since)
               ELSE max(last_time) OVER (PARTITION BY site)
           END AS as_of
    FROM machine
    JOIN progress USING (drive)
    LEFT JOIN assessment USING (drive)
    LEFT JOIN unrolled USING (drive)
    LEFT JOIN waiting ON shard = drive %% 16
)
SELECT drive, version, as_of, (SELECT max(hour) FROM hourly WHERE drive = fleet.drive) AS newest_hour, revised, retired
FROM fleet
WHERE NOT busy
  AND drive NOT IN (SELECT drive FROM failure WHERE retry_after > now())
  AND (
      version IS DISTINCT FROM assessed_version
      OR NOT retired AND as_of IS DISTINCT FROM assessed_as_of AND (
          assessed_as_of IS NULL
          OR greatest(as_of - assessed_as_of, now() - assessed_at) >= make_interval(secs => %(every_s)s)
      )
  )
ORDER BY assessed_at NULLS FIRST, drive;

-- name: save
INSERT INTO assessment (drive, assessed_at, {saved})
SELECT drive, now(), {saved} FROM json_populate_recordset(NULL::assessment, %(rows)s::json)
ON CONFLICT (drive) DO UPDATE SET (assessed_at, {saved}) = (now(), {new});

-- name: load
SELECT drive, drive_id, {saved} FROM assessment JOIN drive ON key = assessment.drive
WHERE %(ids)s::text[] IS NULL OR drive_id = ANY (%(ids)s::text[])
ORDER BY drive;
