-- One drive of any kind.

-- name: drives
SELECT drive_id
FROM dutypoint_views.fleet
WHERE {in_sites} AND kind = '{kind}'
ORDER BY priority;

-- name: summary
SELECT drive_id AS "Drive", {site} AS "Site", {why} AS "Verdict", first_time AS "First", last_time AS "Last",
       kwh_per_year AS "Energy a year", cost_per_year AS "Cost a year", currency AS "Currency",
       flow_m3h AS "Mean flow", flow_low_m3h AS "At least", flow_high_m3h AS "At most"
FROM dutypoint_views.drives
WHERE {is_drive};

-- name: findings
SELECT {title} AS "Finding", severity AS "Severity", state AS "State", summary AS "Evidence",
       {unless} AS "To check", advice AS "Advice",
       cost_per_year AS "Saving", cost_per_year_low AS "At least", cost_per_year_high AS "At most",
       currency AS "Currency"
FROM dutypoint_views.findings
WHERE {is_drive} AND state <> 'resolved'
ORDER BY {ranking};

-- name: notes
SELECT topic AS "Topic", note AS "Note"
FROM dutypoint_views.drives, LATERAL (
    SELECT 'Question' AS topic, concat_ws(' ', q ->> 'question', q ->> 'check') AS note
    FROM jsonb_array_elements(questions) AS q
    UNION ALL SELECT 'Installation', key || ': ' || value FROM jsonb_each_text(installation)
              WHERE jsonb_typeof(installation -> key) <> 'array'
    UNION ALL SELECT 'Not tested', {title} FROM unnest(untested) AS u (kind)
    UNION ALL SELECT 'Would tell more', unnest(unlocks)
    UNION ALL SELECT 'Assumed', unnest(assumptions)
) AS notes
WHERE {is_drive};

-- name: flow
SELECT time, flow_m3h AS "Flow", flow_low_m3h AS "At least", flow_high_m3h AS "At most"
FROM ({course}) AS course
ORDER BY time;

-- name: speed
SELECT time, speed_pct AS "Speed", efficiency_pct AS "Efficiency" FROM ({course}) AS course ORDER BY time;

-- name: pressure
SELECT time, pressure_pa / 1e5 AS "Pressure" FROM ({course}) AS course ORDER BY time;

-- name: specific_energy
SELECT time, specific_energy_kwh_m3 * {scale} AS "Specific energy" FROM ({course}) AS course ORDER BY time;

-- name: energy
SELECT time, energy_kwh AS "Energy"
FROM dutypoint_views.daily
WHERE {is_drive} AND $__timeFilter(time)
ORDER BY time;

-- name: finding_marks
-- Grafana shows the text of an annotation as HTML.
SELECT greatest(since, $__timeFrom()) AS time,
       replace(replace({title} || ' since ' || to_char(since, 'YYYY-MM-DD') || ': ' || summary, '&', '&amp;'), '<', '&lt;') AS text,
       severity || ',' || state AS tags
FROM dutypoint_views.findings
WHERE {is_drive} AND since <= $__timeTo() AND (resolved_at IS NULL OR resolved_at >= $__timeFrom())
ORDER BY time;

-- name: service_marks
SELECT time,
       replace(replace(concat_ws(': ', initcap(replace(kind, '_', ' ')), nullif(note, '')), '&', '&amp;'), '<', '&lt;') AS text,
       'service' AS tags
FROM dutypoint_views.services
WHERE {is_drive} AND $__timeFilter(time)
UNION ALL
SELECT valid_from, 'New nameplate', 'nameplate' FROM dutypoint_views.nameplates
WHERE {is_drive} AND $__timeFilter(valid_from)
ORDER BY time;
