-- name: add
COPY journal (import, drive, day, first_time, last_time, signals, samples) FROM STDIN;

-- name: overlapping
SELECT journal.import AS import_id, replaces IS TRUE AS replaces, journal.drive, signals, samples
FROM {spans}
JOIN journal ON journal.drive = span.drive AND day = date_trunc('day', span.first)
            AND journal.first_time <= span.last AND journal.last_time >= span.first
LEFT JOIN import ON import.id = journal.import
ORDER BY journal.id;

-- name: days_of_import
SELECT drive, min(first_time)::timestamp AS first, max(last_time)::timestamp AS last, sum(length(samples)) AS bytes
FROM journal WHERE import = %(import)s
GROUP BY drive, day
ORDER BY drive, day;

-- name: forget
-- Entries without an import are needed only on the days that still have one.
WITH forgotten AS (DELETE FROM journal WHERE import = %(import)s RETURNING drive, day)
DELETE FROM journal AS entry
WHERE import IS NULL AND (drive, day) IN (SELECT drive, day FROM forgotten)
  AND NOT EXISTS (SELECT FROM journal WHERE (drive, day) = (entry.drive, entry.day) AND import <> %(import)s);

-- name: prune
WITH pruned AS (
    DELETE FROM journal USING progress WHERE journal.drive = progress.drive AND day < expired_until RETURNING import
)
UPDATE import SET expired = true WHERE id IN (SELECT import FROM pruned);
