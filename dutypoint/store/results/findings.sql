-- name: of_drives
SELECT id, drive_id, site, state, opened_at, snoozed_until, resolved_at, {fields}
FROM finding
JOIN (SELECT drive, site FROM machine) AS machine USING (drive)
JOIN drive ON key = finding.drive
WHERE (%(keys)s::integer[] IS NULL OR finding.drive = ANY (%(keys)s::integer[]))
  AND (%(resolved)s OR state <> 'resolved')
ORDER BY state = 'resolved', {ranking};

-- name: history
SELECT time, event, actor, note FROM finding_event WHERE finding = %(id)s ORDER BY id;

-- name: lock
SELECT state, snoozed_until FROM finding WHERE id = %(id)s FOR UPDATE;

-- name: transition
WITH moved AS (UPDATE finding SET state = %(state)s, snoozed_until = %(until)s WHERE id = %(id)s)
INSERT INTO finding_event (finding, event, actor, note) VALUES (%(id)s, %(event)s, %(actor)s, %(note)s);

-- name: end_snoozes
UPDATE finding SET state = 'open', snoozed_until = NULL
WHERE state = 'snoozed' AND snoozed_until <= now()
RETURNING id;

-- name: unresolved
SELECT id, drive, kind, peak_severity FROM finding
WHERE drive = ANY (%(keys)s::integer[]) AND state <> 'resolved'
ORDER BY id
FOR UPDATE;

-- name: open
INSERT INTO finding (drive, peak_severity, {fields})
SELECT drive, severity, {fields} FROM json_populate_recordset(NULL::finding, %(rows)s::json)
RETURNING id;

-- name: update
UPDATE finding SET ({fields}) = ({new_fields})
FROM json_populate_recordset(NULL::finding, %(rows)s::json) AS new
WHERE finding.id = new.id;

-- name: escalate
UPDATE finding SET state = 'open', snoozed_until = NULL, peak_severity = severity
WHERE id = ANY (%(ids)s::bigint[]);

-- name: resolve
UPDATE finding SET state = 'resolved', snoozed_until = NULL, resolved_at = now()
WHERE id = ANY (%(ids)s::bigint[]);

-- name: announce
WITH events AS (INSERT INTO finding_event (finding, event) SELECT unnest(%(ids)s::bigint[]), %(event)s::text)
INSERT INTO outbox (event, finding)
SELECT %(event)s::text, to_jsonb(finding) - 'drive' || jsonb_build_object('drive_id', drive_id, 'site', site)
FROM finding JOIN machine USING (drive) JOIN drive ON key = finding.drive
WHERE id = ANY (%(ids)s::bigint[])
ORDER BY id;
