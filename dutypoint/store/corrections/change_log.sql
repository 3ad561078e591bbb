-- name: record
INSERT INTO change_log (action, drive, actor, detail) VALUES (%(action)s, %(drive)s, %(actor)s, %(detail)s);

-- name: latest
SELECT time, action, drive_id, actor, detail
FROM change_log LEFT JOIN drive ON key = change_log.drive
WHERE %(drive_id)s::text IS NULL OR drive_id = %(drive_id)s
ORDER BY id DESC
LIMIT %(limit)s;

-- name: newest_id
SELECT max(id) FROM change_log;
