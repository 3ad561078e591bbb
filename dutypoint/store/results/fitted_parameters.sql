-- name: pending
SELECT drive, samples, expired_until FROM progress
WHERE shard_of(drive) = %(shard)s AND learn_after <= now()
  AND NOT EXISTS (SELECT FROM failure WHERE drive = progress.drive AND stage = 'learn' AND retry_after > now())
ORDER BY learn_after
LIMIT %(limit)s;

-- name: mark_fitted
UPDATE progress SET learn_after = NULL, learned_samples = samples, learned_until = %(until)s, version = version + 1
WHERE drive = %(drive)s;

-- name: load_learning_set
SELECT samples FROM learning_set WHERE drive = %(drive)s;

-- name: save
WITH learned AS (
    UPDATE machine
    SET recording = %(recording)s::jsonb, learned = %(learned)s::jsonb, tuning = nullif(%(tuning)s::jsonb, 'null'),
        earlier = %(earlier)s::jsonb
    WHERE drive = %(drive)s
), outdated AS (
    DELETE FROM curve WHERE drive = %(drive)s
)
INSERT INTO learning_set AS old VALUES (%(drive)s, %(samples)s)
ON CONFLICT (drive) DO UPDATE SET samples = excluded.samples WHERE old.samples <> excluded.samples;

-- name: add_curve
INSERT INTO curve (
    drive, bep_flow_m3h, bep_rise, bep_power_kw, bep_efficiency_pct, preferred_low_pct, preferred_high_pct,
    flow_m3h, rise, power_kw, efficiency_pct
) VALUES (
    %(drive)s, %(bep_flow_m3h)s, %(bep_rise)s, %(bep_power_kw)s, %(bep_efficiency_pct)s,
    %(preferred_low_pct)s, %(preferred_high_pct)s, %(flow_m3h)s, %(rise)s, %(power_kw)s, %(efficiency_pct)s
);
