-- name: available
-- Creating the extension ends the session unless its library is preloaded, which defines this setting.
SELECT current_setting('timescaledb.disable_load', true) IS NOT NULL
   AND EXISTS (SELECT FROM pg_available_extensions WHERE name = 'timescaledb');

-- name: install
CREATE EXTENSION IF NOT EXISTS timescaledb;

-- name: licence
SELECT current_setting('timescaledb.license') FROM pg_extension WHERE extname = 'timescaledb';

-- name: version
SELECT extversion FROM pg_extension WHERE extname = 'timescaledb';

-- name: yield_to_others
-- Long enough for a batch of samples to be written, and short enough for a gateway not to notice.
SET LOCAL lock_timeout = '2s';

-- name: compressed_chunks
SELECT count(*) FROM timescaledb_information.chunks WHERE hypertable_schema = current_schema() AND is_compressed;

-- name: make_hypertables
SELECT create_hypertable(
    name::regclass, by_range('time', interval '7 days'), create_default_indexes => false, migrate_data => true
)
FROM (
    SELECT unnest(ARRAY['telemetry', 'estimate'])
    EXCEPT
    SELECT hypertable_name FROM timescaledb_information.hypertables WHERE hypertable_schema = current_schema()
) AS plain (name);

-- name: chunk_start
SELECT date_trunc('day', least(%(time)s, min(range_start))) FROM timescaledb_information.chunks
WHERE hypertable_schema = current_schema() AND hypertable_name IN ('telemetry', 'estimate') AND range_end > %(time)s;

-- name: enable_compression
DO $$
DECLARE
    hypertable name;
BEGIN
    FOR hypertable IN
        SELECT hypertable_name FROM timescaledb_information.hypertables
        WHERE hypertable_schema = current_schema() AND hypertable_name IN ('telemetry', 'estimate')
          AND NOT compression_enabled
    LOOP
        EXECUTE format(
            'ALTER TABLE %I SET (timescaledb.compress, timescaledb.compress_segmentby = ''drive'','
            ' timescaledb.compress_orderby = ''time'')',
            hypertable
        );
    END LOOP;
END $$;

-- name: chunks_to_compress
-- Status 1 is compressed with nothing written since.
SELECT format('%%I.%%I', chunk_schema, chunk_name) AS chunk, hypertable_name AS "table"
FROM timescaledb_information.chunks
WHERE hypertable_schema = current_schema() AND hypertable_name IN ('telemetry', 'estimate')
  AND range_end < now() - make_interval(days => %(days)s)
  AND _timescaledb_functions.chunk_status(format('%%I.%%I', chunk_schema, chunk_name)::regclass) <> 1
ORDER BY range_end;

-- name: compress
-- A plot probes a drive's estimates 1,000 times, and each probe unpacks a whole batch. Batches of a quarter of the
-- usual size take somewhat more room, and keep panels within three times their uncompressed time.
SELECT compress_chunk(%(chunk)s::regclass, if_not_compressed => true)
FROM set_config('timescaledb.compression_batch_size_limit', CASE %(table)s WHEN 'estimate' THEN '250' END, true);
