-- name: begin
INSERT INTO import (files, options, replaces, actor)
VALUES (%(files)s, %(options)s::jsonb, %(replaces)s, %(actor)s)
RETURNING id;

-- name: count
UPDATE import SET
    drives = ARRAY(SELECT DISTINCT unnest(drives || %(drives)s::integer[])),
    first_time = least(first_time, %(first)s::timestamptz),
    last_time = greatest(last_time, %(last)s::timestamptz),
    stored = stored + %(stored)s, merged = merged + %(merged)s,
    duplicate = duplicate + %(duplicate)s, conflict = conflict + %(conflict)s
WHERE id = %(id)s;

-- name: finish
UPDATE import SET state = 'finished', read = %(read)s, set_aside = %(set_aside)s
WHERE id = %(id)s AND state = 'unfinished'
RETURNING drives, replaces, conflict, actor;

-- name: list
SELECT id, files, options, replaces, actor, imported_at, state, expired, cardinality(drives) AS drives,
       first_time, last_time, stored, merged, duplicate, conflict, read, set_aside
FROM import
WHERE (%(undone)s OR state <> 'undone') AND (%(id)s::bigint IS NULL OR id = %(id)s)
ORDER BY id;

-- name: find
SELECT state, replaces, drives FROM import WHERE id = %(id)s;

-- name: has_expired
-- The hours just after the expired ones are frozen too.
SELECT expired OR EXISTS (
    SELECT FROM journal JOIN progress USING (drive)
    WHERE journal.import = %(id)s AND expired_until IS NOT NULL AND (day < expired_until OR EXISTS (
        SELECT FROM hourly
        WHERE drive = journal.drive AND hour BETWEEN date_trunc('hour', journal.first_time) AND journal.last_time
          AND frozen
    ))
)
FROM import WHERE id = %(id)s;

-- name: mark_undone
UPDATE import SET state = 'undone' WHERE id = %(id)s;

-- name: describe
INSERT INTO import_description
SELECT %(id)s, * FROM jsonb_to_recordset(%(rows)s::jsonb)
    AS given (drive integer, field text, value text, former text, formerly_assumed boolean);

-- name: descriptions_without
-- For each value that the import gave: that of the latest import that stands, or else the one before all imports.
SELECT drive_id, own.field, own.value AS given,
       coalesce(other.value, original.former) AS value, other.value IS NOT NULL OR original.formerly_assumed AS assumed
FROM import_description AS own
JOIN drive ON key = own.drive
JOIN LATERAL (
    SELECT * FROM import_description WHERE (drive, field) = (own.drive, own.field) ORDER BY import LIMIT 1
) AS original ON true
LEFT JOIN LATERAL (
    SELECT value FROM import_description JOIN import ON id = import_description.import
    WHERE (drive, field) = (own.drive, own.field) AND state <> 'undone'
    ORDER BY id DESC LIMIT 1
) AS other ON true
WHERE own.import = %(id)s;
