-- name: lock
SELECT pg_advisory_xact_lock(hashtextextended('dutypoint reader', 0));

-- name: exists
SELECT EXISTS (SELECT FROM pg_roles WHERE rolname = {name});

-- name: create
CREATE ROLE {role};

-- name: grant
-- The role can undo its own settings, so it is the privileges that keep it from writing.
ALTER ROLE {role} LOGIN PASSWORD {verifier};
ALTER ROLE {role} SET default_transaction_read_only = on;
ALTER ROLE {role} SET statement_timeout = '30s';
ALTER ROLE {role} SET timezone = 'UTC';
ALTER ROLE {role} SET jit = off;
GRANT CONNECT ON DATABASE {database} TO {role};
GRANT USAGE ON SCHEMA dutypoint_views TO {role};
GRANT SELECT ON ALL TABLES IN SCHEMA dutypoint_views TO {role};
ALTER DEFAULT PRIVILEGES IN SCHEMA dutypoint_views GRANT SELECT ON TABLES TO {role};

-- name: excess
-- Something that the role may do besides reading the views, through any role that it can become.
SELECT format('act as %s', rolname) FROM pg_roles
WHERE pg_has_role({name}, oid, 'MEMBER')
  AND (rolname <> {name} OR rolsuper OR rolcreaterole OR rolcreatedb OR rolreplication)
UNION ALL
SELECT format('create in schema %I', current_schema()) WHERE has_schema_privilege({name}, current_schema(), 'CREATE')
UNION ALL
SELECT format('use %s', c.oid::regclass) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
WHERE relkind IN ('r', 'v') AND CASE nspname
    WHEN 'dutypoint_views' THEN has_table_privilege({name}, c.oid, 'INSERT, UPDATE, DELETE')
    WHEN current_schema() THEN relkind = 'r'
        AND has_table_privilege({name}, c.oid, 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE')
        AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND deptype = 'e')
END
LIMIT 1;
