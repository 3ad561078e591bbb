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
