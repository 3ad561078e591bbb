-- name: add
INSERT INTO dead_letter (source, reason, payload, digest)
VALUES (%(source)s, %(reason)s, %(payload)s, %(digest)s)
ON CONFLICT (digest) DO NOTHING;

-- name: page
SELECT id, received_at, source, reason, payload FROM dead_letter
WHERE %(after)s::bigint IS NULL OR id > %(after)s
ORDER BY id LIMIT %(limit)s;

-- name: remove
DELETE FROM dead_letter WHERE id = ANY (%(ids)s::bigint[]);
