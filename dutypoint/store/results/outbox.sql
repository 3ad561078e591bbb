-- name: unsent
SELECT id, event, delivered, attempts, retry_after <= now() AS may_retry,
       finding - 'evidence' || '{"evidence": {}}' AS finding
FROM outbox WHERE sent_at IS NULL ORDER BY id LIMIT %(limit)s;

-- name: tried_within
SELECT EXISTS (SELECT FROM outbox WHERE tried_at > now() - make_interval(secs => %(seconds)s));

-- name: delivered
UPDATE outbox SET delivered = delivered || %(destination)s::text WHERE id = ANY (%(ids)s::bigint[]);

-- name: tried
UPDATE outbox
SET attempts = attempts + 1,
    tried_at = coalesce(tried_at, now()),
    retry_after = now() + make_interval(secs => %(wait_s)s),
    error = %(error)s,
    sent_at = CASE WHEN %(error)s::text IS NULL THEN now() END
WHERE id = ANY (%(ids)s::bigint[]);

-- name: expire
UPDATE outbox SET sent_at = now(), error = 'given up' || coalesce(': ' || error, '')
WHERE sent_at IS NULL AND created_at < now() - %(age)s;
