-- name: snapshot
SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY;
SET LOCAL statement_timeout = 0;

-- name: now
SELECT now();

-- name: tables
SELECT relname::text AS name,
       ARRAY(
           SELECT attname::text FROM pg_attribute
           WHERE attrelid = class.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
           ORDER BY attnum
       ) AS columns,
       ARRAY(
           SELECT other.relname::text FROM pg_constraint JOIN pg_class AS other ON other.oid = confrelid
           WHERE conrelid = class.oid AND other.oid <> class.oid AND other.relnamespace = class.relnamespace
       ) AS refers_to
FROM pg_class AS class JOIN pg_namespace AS schema ON schema.oid = relnamespace
WHERE nspname = current_schema() AND relkind = 'r' AND relname <> 'migration'
ORDER BY relname;

-- name: sequences
SELECT sequencename::text, last_value FROM pg_sequences WHERE schemaname = current_schema() AND last_value IS NOT NULL;

-- name: copy_out
-- A query, since a hypertable itself holds no rows.
COPY (SELECT {columns} FROM {tables}) TO STDOUT;

-- name: lock
SET LOCAL statement_timeout = 0;
LOCK TABLE {tables};

-- name: holds_data
-- All else that a user stores belongs to a drive.
SELECT EXISTS (SELECT FROM drive) OR EXISTS (SELECT FROM policy) OR EXISTS (SELECT FROM dead_letter);

-- name: empty
TRUNCATE {tables};

-- name: copy_in
COPY {tables} ({columns}) FROM STDIN;

-- name: count
SELECT count(*) FROM {tables};

-- name: set_sequence
SELECT setval(to_regclass(quote_ident(%(name)s)), %(value)s);

-- name: analyze
ANALYZE {tables};
