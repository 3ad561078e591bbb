-- name: configure
-- Compiling a query takes longer than any of ours runs. Late data may unpack any number of compressed rows.
SET timezone = 'UTC';
SET datestyle = 'ISO';
SET extra_float_digits = 3;
SET default_transaction_isolation = 'read committed';
SET jit = off;
SELECT set_config(name, '0', false) FROM pg_settings
WHERE name = 'timescaledb.max_tuples_decompressed_per_dml_transaction';
