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

-- name: follow_shard_table
-- An index keeps what a function gave when it was built, so those on shard_of are built again with it.
DO $$
DECLARE
    shards integer := (SELECT count(*) FROM shard);
    indexes text[];
    definition text;
BEGIN
    IF to_regproc('shard_of') IS NULL THEN RETURN; END IF;  -- a backup of an older version is being restored
    IF shard_of(shards) = 0 AND shard_of(shards - 1) = shards - 1 THEN RETURN; END IF;
    indexes := ARRAY(
        SELECT DISTINCT pg_get_indexdef(objid) FROM pg_depend
        WHERE refobjid = to_regproc('shard_of') AND refclassid = 'pg_proc'::regclass AND classid = 'pg_class'::regclass
    );
    DROP FUNCTION shard_of CASCADE;
    EXECUTE 'CREATE FUNCTION shard_of(drive integer) RETURNS integer IMMUTABLE PARALLEL SAFE RETURN drive % ' || shards;
    FOREACH definition IN ARRAY indexes LOOP
        EXECUTE definition;
    END LOOP;
END $$;
