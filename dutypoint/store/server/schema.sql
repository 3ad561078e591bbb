-- name: lock
SELECT pg_advisory_xact_lock(hashtextextended('dutypoint migration', 0));

-- name: has_record
SELECT EXISTS (SELECT FROM pg_tables WHERE tablename = 'migration' AND schemaname = current_schema());

-- name: create_record
CREATE TABLE migration (
    name text PRIMARY KEY,
    checksum text NOT NULL,
    applied_at timestamptz NOT NULL DEFAULT now()
);

-- name: applied
SELECT name, checksum FROM migration ORDER BY name;

-- name: record
INSERT INTO migration (name, checksum) VALUES (%(name)s, %(checksum)s);

-- name: recompute_if_outdated
-- A revision has its drive learned, estimated and assessed again. The old results are shown until then.
WITH raised AS (UPDATE results_version SET version = %(version)s WHERE version < %(version)s RETURNING version)
INSERT INTO revision SELECT drive, true FROM machine, raised;
