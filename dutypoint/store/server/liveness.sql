-- name: stalled
-- The sessions that are gone, or whose server process has been waiting for its client for a while.
SELECT pid FROM unnest(%(pids)s::integer[]) AS ours (pid)
WHERE NOT EXISTS (
    SELECT FROM pg_stat_activity AS activity
    WHERE activity.pid = ours.pid
      AND (state NOT LIKE 'idle%%' OR state_change > now() - make_interval(secs => %(seconds)s))
);
