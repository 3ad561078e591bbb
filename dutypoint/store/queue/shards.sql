-- name: count
SELECT count(*) FROM shard;

-- name: holding
SELECT DISTINCT shard_of(key) FROM unnest(%(keys)s::integer[]) AS key ORDER BY 1;

-- name: resize
-- The rows that stay are left as they are, since a worker may be waiting to claim one.
WITH removed AS (DELETE FROM shard WHERE shard >= %(count)s)
INSERT INTO shard (shard) SELECT generate_series(0, %(count)s - 1) ON CONFLICT DO NOTHING;
