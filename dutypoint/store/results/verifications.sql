-- name: lock
SELECT pg_advisory_xact_lock(hashtextextended('dutypoint verifications', 0));

-- name: remedies
SELECT id, done_at,
       CASE WHEN machine.kind = 'compressor' AND pump_group <> '' THEN ARRAY[site, pump_group]::text
            ELSE drive::text END AS system
FROM finding JOIN machine USING (drive)
WHERE outcome = 'done' AND kwh_per_year_high > 0;

-- name: plan
-- Until it is first computed, a verification has the tariff of its finding.
WITH planned AS (
    SELECT * FROM json_populate_recordset(NULL::verification, %(rows)s::json)
), dropped AS (
    DELETE FROM verification WHERE finding NOT IN (SELECT finding FROM planned)
)
INSERT INTO verification AS old
    (finding, findings, baseline_from, began_at, ended_at, reporting_until, price_per_kwh, currency)
SELECT finding, findings, baseline_from, began_at, ended_at, reporting_until,
       coalesce(cost_per_year / nullif(kwh_per_year, 0), cost_per_year_high / kwh_per_year_high), f.currency
FROM planned JOIN finding AS f ON f.id = planned.finding
WHERE NOT EXISTS (
    SELECT FROM verification AS v
    WHERE (v.finding, v.findings, v.baseline_from, v.began_at, v.ended_at, v.reporting_until) = (
        planned.finding, planned.findings, planned.baseline_from, planned.began_at, planned.ended_at,
        planned.reporting_until
    )
)
ON CONFLICT (finding) DO UPDATE SET
    findings = excluded.findings, baseline_from = excluded.baseline_from, began_at = excluded.began_at,
    ended_at = excluded.ended_at, reporting_until = excluded.reporting_until,
    inputs = NULL, result = NULL, refusal = '';

-- name: pending
-- A drive is assessed once its samples are estimated, so its assessment says when there is something to verify.
SELECT drive_id, system.inputs, findings, baseline_from, began_at, ended_at, reporting_until
FROM verification
JOIN finding ON finding.id = verification.finding
JOIN drive ON key = finding.drive
JOIN progress USING (drive)
JOIN assessment USING (drive),
     LATERAL (SELECT concat_ws(' ', assessment.version, group_version) AS inputs) AS system
WHERE system.inputs IS DISTINCT FROM verification.inputs
  AND (NOT live OR verification.inputs IS NULL OR verified_at < now() - make_interval(secs => %(every_s)s))
  AND NOT EXISTS (SELECT FROM revision WHERE drive = finding.drive)
  AND NOT EXISTS (SELECT FROM sample_day WHERE drive = finding.drive AND refresh_after IS NOT NULL AND unestimated)
ORDER BY verified_at NULLS FIRST;

-- name: save
UPDATE verification
SET inputs = %(inputs)s, verified_at = now(), result = %(result)s::jsonb, refusal = %(refusal)s,
    price_per_kwh = %(price)s, currency = %(currency)s
WHERE (findings, baseline_from, began_at, ended_at, reporting_until)
    = (%(findings)s::bigint[], %(baseline_from)s, %(began_at)s, %(ended_at)s, %(reporting_until)s);

-- name: load_weeks
SELECT start, digest, machine::text, hours FROM verification_week
WHERE drive = %(drive)s AND start > %(start)s::timestamptz - interval '168 hours' AND start < %(end)s
  AND machine IS NOT NULL
ORDER BY start, finding;

-- name: save_week
INSERT INTO verification_week (finding, drive, start, digest, machine, hours)
SELECT id, %(drive)s, %(start)s, %(digest)s, %(machine)s::jsonb, %(hours)s FROM finding WHERE id = %(finding)s FOR KEY SHARE
ON CONFLICT (finding, drive, start) DO UPDATE SET
    digest = excluded.digest, machine = excluded.machine, hours = excluded.hours;

-- name: savings
SELECT * FROM dutypoint_views.savings
WHERE %(site)s IN ('', site) AND (drive_id = %(drive_id)s OR %(drive_id)s = '' AND NOT retired)
ORDER BY status = 'fading' DESC, done_at DESC, id;

-- name: daily
SELECT time, sum(predicted_kwh) AS predicted_kwh, sum(saved_kwh) AS saved_kwh,
       sum(saved_kwh_low) AS saved_kwh_low, sum(saved_kwh_high) AS saved_kwh_high
FROM dutypoint_views.savings_daily
WHERE id = ANY (%(ids)s::bigint[])
GROUP BY time
ORDER BY time;
