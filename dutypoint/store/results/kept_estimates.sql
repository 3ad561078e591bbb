-- name: since
SELECT since FROM estimates_kept;

-- name: cutoff
SELECT date_trunc('day', now() - make_interval(days => least(%(days)s, {most_days})));

-- name: advance
UPDATE estimates_kept SET since = greatest(since, %(since)s);
