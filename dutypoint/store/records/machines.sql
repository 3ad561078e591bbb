-- name: register
-- Known ids are left out beforehand, because a conflict would use up a key.
INSERT INTO drive (drive_id)
SELECT id FROM unnest(%(ids)s::text[]) AS id
WHERE NOT EXISTS (SELECT FROM drive WHERE drive_id = id) AND NOT EXISTS (SELECT FROM drive_alias WHERE drive_id = id)
ORDER BY id
ON CONFLICT DO NOTHING;

-- name: keys
SELECT drive_id, key FROM drive WHERE drive_id = ANY (%(ids)s::text[])
UNION ALL
SELECT * FROM drive_alias WHERE drive_id = ANY (%(ids)s::text[]);

-- name: former_names
SELECT drive_alias.drive_id AS former, drive.drive_id FROM drive_alias JOIN drive ON key = drive_alias.drive;

-- name: retired
SELECT drive_id FROM drive JOIN machine ON machine.drive = key WHERE retired_at IS NOT NULL;

-- name: save
-- How a log was recorded outlasts retention, so it goes with its row when another machine takes that one's place.
INSERT INTO machine AS old (drive, nameplate, curve, earlier, recording)
SELECT * FROM jsonb_to_recordset(%(rows)s::jsonb)
    AS given (drive integer, nameplate jsonb, curve jsonb, earlier jsonb, recording jsonb)
ORDER BY drive
ON CONFLICT (drive) DO UPDATE SET
    nameplate = excluded.nameplate, curve = excluded.curve, earlier = excluded.earlier,
    recording = CASE WHEN (old.nameplate -> 'valid_from') IS DISTINCT FROM (excluded.nameplate -> 'valid_from')
                     THEN excluded.recording ELSE old.recording END;

-- name: revise
INSERT INTO revision SELECT unnest(%(keys)s::integer[]), %(estimates)s;

-- name: onboarded_key
SELECT key FROM drive JOIN machine ON machine.drive = key WHERE drive_id = %(id)s;

-- name: onboarded_keys
SELECT key FROM drive JOIN machine ON machine.drive = key
WHERE %(ids)s::text[] IS NULL OR drive_id = ANY (%(ids)s::text[]);

-- name: others_of_group
SELECT other.drive FROM machine AS own JOIN machine AS other USING (site, pump_group, kind)
WHERE own.drive = %(drive)s AND pump_group <> '' AND other.drive <> own.drive AND other.retired_at IS NULL;

-- name: ever_of_group
SELECT other.drive, other.retired_at FROM machine AS own JOIN machine AS other USING (site, pump_group, kind)
WHERE own.drive = %(drive)s AND pump_group <> '' AND other.drive <> own.drive;

-- name: load
SELECT m.drive, json_build_object(
    'nameplate', m.nameplate,
    'curve', m.curve,
    'learned', m.learned,
    'tuning', m.tuning,
    'recording', m.recording,
    'earlier', m.earlier,
    'policy', coalesce(fleet.overrides, '{}') || coalesce(site.overrides, '{}') || coalesce(own.overrides, '{}'),
    'readings', ARRAY(
        SELECT reading
        FROM calibration AS c, jsonb_array_elements(c.readings) WITH ORDINALITY AS r (reading, place)
        WHERE c.drive = m.drive
        ORDER BY c.id, place
    ),
    'services', ARRAY(
        SELECT json_build_object('time', time, 'kind', kind, 'note', note)
        FROM service WHERE drive = m.drive ORDER BY time, kind
    )
)::text AS document
FROM machine AS m
LEFT JOIN policy AS fleet ON fleet.scope = 'fleet'
LEFT JOIN policy AS site ON site.scope = 'site' AND site.name = m.site
LEFT JOIN policy AS own ON own.scope = 'drive' AND own.name = m.nameplate ->> 'drive_id'
WHERE m.drive = ANY (%(keys)s::integer[])
ORDER BY m.drive;
