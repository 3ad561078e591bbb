-- name: add
INSERT INTO calibration (drive, readings, note) VALUES (%(drive)s, %(readings)s::jsonb, %(note)s) RETURNING id;

-- name: of_drive
SELECT id, added_at, note, readings FROM calibration WHERE drive = %(drive)s ORDER BY id;

-- name: remove
DELETE FROM calibration WHERE id = %(id)s;
