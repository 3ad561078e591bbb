-- name: configure
-- Compiling a query takes longer than any of ours runs. Late data may unpack any number of compressed rows:
-- that limit is lifted even where the extension does not exist, since it may be created while the session lasts.
SET timezone = 'UTC';
SET datestyle = 'ISO';
SET extra_float_digits = 3;
SET default_transaction_isolation = 'read committed';
SET jit = off;
SET timescaledb.max_tuples_decompressed_per_dml_transaction = 0;

-- name: limit_silence
-- The server ends the session, and so frees its locks, once the client has been silent for the time-out.
-- The first two limits hold between statements, and those of TCP within one.
SELECT pg_backend_pid(), count(set_config(name, value::text, false))
FROM (VALUES
    ('idle_session_timeout', %(timeout_ms)s::integer),
    ('idle_in_transaction_session_timeout', %(timeout_ms)s),
    ('tcp_user_timeout', %(timeout_ms)s),
    ('tcp_keepalives_idle', %(keepalive_s)s),
    ('tcp_keepalives_interval', %(keepalive_s)s),
    ('tcp_keepalives_count', %(keepalives)s)
) AS wanted (name, value)
WHERE current_setting(name, true) IS NOT NULL;

-- name: check
-- The rows do not fit in this much memory, so the server writes a temporary file of 1 MB, and removes it.
-- That is more than a table grows by at once, and so more than a full disk has left.
SET LOCAL work_mem = '64kB';
SELECT count(*) FROM unnest(array_fill(repeat('x', 1000), ARRAY[1000]));

-- name: is_read_only
SELECT current_setting('transaction_read_only')::boolean;
