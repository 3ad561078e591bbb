-- name: since
SELECT since FROM estimates_kept;

-- name: cutoff
SELECT date_trunc('day', now() - make_interval(days => least(%(days)s, 36500)));

-- name: advance
UPDATE estimates_kept SET since = greatest(since, %(since)s);
