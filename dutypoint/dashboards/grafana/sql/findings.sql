-- name: list
SELECT drive_id AS "Drive", machine_kind AS "Kind", {site} AS "Site", {title} AS "Finding",
       severity AS "Severity", state AS "State", since AS "Since",
       cost_per_year AS "Saving", cost_per_year_low AS "At least", cost_per_year_high AS "At most",
       currency AS "Currency", kwh_per_year AS "Energy", observed_days AS "Days logged",
       summary AS "Evidence", {unless} AS "To check", advice AS "Advice"
FROM dutypoint_views.findings
WHERE {in_sites} AND {in_kinds} AND state = ANY (ARRAY[${state:sqlstring}]::text[])
ORDER BY state IN ('snoozed', 'resolved'), resolved_at DESC, {ranking}
LIMIT {rows};

-- name: savings
-- A resolved finding may have opened again, so adding it would count one saving twice.
SELECT {title} AS "Finding", count(*) AS "Machines", currency AS "Currency", sum(cost_per_year) AS "Saving",
       coalesce(sum(cost_per_year) FILTER (WHERE firm), 0) AS "Firm",
       coalesce(sum(cost_per_year) FILTER (WHERE NOT firm), 0) AS "To confirm",
       sum(cost_per_year_low) AS "At least", sum(cost_per_year_high) AS "At most",
       sum(kwh_per_year) AS "Energy", sum(co2_kg_per_year) / 1000 AS "CO₂"
FROM dutypoint_views.findings
WHERE {in_sites} AND {in_kinds} AND state IN ('open', 'acknowledged')
GROUP BY kind, currency
ORDER BY currency, sum(cost_per_year) DESC, kind;

-- name: changes
SELECT date_trunc('day', moment, 'UTC') AS time,
       count(*) FILTER (WHERE opened) AS "Opened", count(*) FILTER (WHERE NOT opened) AS "Resolved"
FROM dutypoint_views.findings, LATERAL (VALUES (opened_at, true), (resolved_at, false)) AS change (moment, opened)
WHERE {in_sites} AND {in_kinds} AND $__timeFilter(moment)
GROUP BY 1
ORDER BY 1;

-- name: history
SELECT time AS "When", drive_id AS "Drive", machine_kind AS "Kind", {title} AS "Finding",
       event AS "Event", actor AS "By", note AS "Note"
FROM (
    SELECT time, h.drive_id, machine_kind, h.kind, event, actor, note
    FROM dutypoint_views.finding_history h
    JOIN (SELECT id, machine_kind FROM dutypoint_views.findings WHERE {in_sites} AND {in_kinds}) f ON f.id = finding_id
    WHERE $__timeFilter(time)
    ORDER BY time DESC, finding_id
    LIMIT {rows}
) AS latest
ORDER BY time DESC;
