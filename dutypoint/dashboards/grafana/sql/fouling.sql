-- name: drives
SELECT drive_id
FROM dutypoint_views.drives
WHERE {in_sites} AND kind <> 'compressor'
ORDER BY coalesce('fouling' = ANY (finding_kinds), false) DESC, saving_kwh DESC, drive_id COLLATE "C";

-- name: ranking
SELECT drive_id AS "Drive", {site} AS "Site", severity AS "Severity", state AS "State",
       (evidence ->> 'k_rise_pct')::float8 AS "Rise of k",
       (evidence ->> 'k_rise_pct_per_month')::float8 AS "Rise a month",
       (evidence ->> 'flow_loss_pct')::float8 AS "Flow lost",
       (evidence ->> 'confidence_pct')::float8 AS "Confidence",
       evidence ->> 'limit_date' AS "Reaches limit", evidence ->> 'cheapest_date' AS "Cheapest to clean",
       cost_per_year AS "Saving", cost_per_year_low AS "At least", cost_per_year_high AS "At most",
       currency AS "Currency", {unless} AS "To check"
FROM dutypoint_views.findings
WHERE {in_sites} AND kind = 'fouling' AND state <> 'resolved'
ORDER BY evidence ->> 'limit_date', drive_id
LIMIT {rows};

-- name: trend
SELECT time, k_rise_pct AS "Rise of k", limit_pct AS "Limit"
FROM dutypoint_views.fouling_trend
WHERE {is_drive} AND $__timeFilter(time)
ORDER BY time;

-- name: relative_flow
SELECT time, flow_pct_bep AS "Flow", speed_pct AS "Speed"
FROM dutypoint_views.daily
WHERE {is_drive} AND $__timeFilter(time)
ORDER BY time;

-- name: filter
SELECT time, filter_pa AS "Filter"
FROM dutypoint_views.daily
WHERE {is_drive} AND $__timeFilter(time) AND filter_pa IS NOT NULL
ORDER BY time;
