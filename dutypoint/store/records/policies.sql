-- name: all
SELECT scope, name, overrides FROM policy ORDER BY scope, name;

-- name: lock
LOCK TABLE policy IN EXCLUSIVE MODE;

-- name: get
SELECT overrides FROM policy WHERE scope = %(scope)s AND name = %(name)s;

-- name: drives
SELECT drive FROM machine
WHERE %(name)s = CASE %(scope)s WHEN 'fleet' THEN '' WHEN 'site' THEN site ELSE nameplate ->> 'drive_id' END;

-- name: set
INSERT INTO policy VALUES (%(scope)s, %(name)s, %(overrides)s::jsonb)
ON CONFLICT (scope, name) DO UPDATE SET overrides = excluded.overrides;

-- name: remove
DELETE FROM policy WHERE scope = %(scope)s AND name = %(name)s;
