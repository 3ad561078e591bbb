-- name: enqueue
INSERT INTO due (streamed, shard, samples, first_time, marks)
SELECT %(streamed)s, *
FROM unnest(%(shards)s::integer[], %(samples)s::integer[], %(firsts)s::timestamptz[], %(items)b::bytea[]);

-- name: claim
SELECT expired_before FROM shard WHERE shard = %(shard)s FOR UPDATE;

-- name: try_claim
SELECT expired_before FROM shard WHERE shard = %(shard)s FOR UPDATE SKIP LOCKED;

-- name: by_index
-- All that a worker does is found by key. The newest rows have no statistics yet, and without these
-- settings the planner may read and sort a drive's whole day to find the sample before an item.
SET LOCAL enable_seqscan = off;
SET LOCAL enable_bitmapscan = off;
SET LOCAL enable_sort = off;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_mergejoin = off;
SET LOCAL max_parallel_workers_per_gather = 0;

-- name: newest_entries
SELECT shard.shard, newest
FROM shard, LATERAL (SELECT min(id), max(id) FROM due WHERE due.shard = shard.shard) AS entries (oldest, newest)
WHERE newest IS NOT NULL
ORDER BY oldest;

-- name: dequeue
DELETE FROM due
WHERE shard = %(shard)s AND id = ANY (ARRAY(
    SELECT id
    FROM (
        SELECT id, sum(greatest(samples, length(marks) / %(item_bytes)s)) OVER earlier AS before
        FROM due
        WHERE shard = %(shard)s AND (%(newest)s::bigint IS NULL OR id <= %(newest)s)
        WINDOW earlier AS (ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
        ORDER BY id
        LIMIT 2000
    ) AS oldest
    WHERE coalesce(before, 0) < %(samples)s
))
RETURNING streamed, marks AS items;

-- name: more
SELECT EXISTS (SELECT FROM due WHERE shard = %(shard)s AND (%(newest)s::bigint IS NULL OR id <= %(newest)s));
