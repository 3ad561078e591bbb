-- These files hold Grafana's queries, with its macros and variables. dutypoint.dashboards.grafana.statements
-- fills the parts in braces. A query over the fleet reads one row for each drive or finding, and no history.

-- name: sites
SELECT DISTINCT {site} FROM dutypoint_views.drives ORDER BY 1;

-- name: counts
SELECT count(*) AS "Machines",
       count(*) FILTER (WHERE verdict = 'findings') AS "With findings",
       count(*) FILTER (WHERE severity = 'critical') AS "Critical",
       count(*) FILTER (WHERE verdict = 'unknown') AS "Cannot tell",
       count(*) FILTER (WHERE verdict IN ('no_data', 'pending')) AS "Not assessed"
FROM dutypoint_views.drives
WHERE {in_sites} AND verdict <> 'retired';

-- name: savings
SELECT currency AS "Currency", sum(firm_saving_cost) AS "Firm", sum(saving_cost - firm_saving_cost) AS "To confirm",
       sum(saving_cost) AS "Saving", sum(saving_cost_low) AS "At least",
       sum(saving_cost_high) AS "At most", sum(saving_kwh) AS "Energy", sum(saving_co2_kg) / 1000 AS "CO₂",
       count(*) FILTER (WHERE extrapolated AND saving_kwh > 0) AS "Short logs"
FROM dutypoint_views.drives
WHERE {in_sites} AND currency <> ''
GROUP BY currency
ORDER BY currency;

-- name: ranking
SELECT row_number() OVER (ORDER BY priority) AS "Rank", drive_id AS "Drive", kind AS "Kind", {site} AS "Site",
       severity AS "Severity", {why} AS "Why",
       firm_saving_cost AS "Firm", saving_cost - firm_saving_cost AS "To confirm",
       saving_cost AS "Saving", saving_cost_low AS "At least", saving_cost_high AS "At most",
       currency AS "Currency", saving_kwh AS "Energy", observed_days AS "Days logged",
       CASE WHEN kind <> 'compressor' AND running_hours > 0 THEN low_share + high_share END AS "Off BEP"
FROM (SELECT * FROM dutypoint_views.fleet WHERE {in_sites} AND verdict <> 'retired' ORDER BY priority LIMIT {rows}) AS first
ORDER BY priority;

-- name: zones
SELECT {site} AS "Site",
       sum(low_share * running_hours) / sum(running_hours) AS "Low",
       sum(preferred_share * running_hours) / sum(running_hours) AS "Preferred",
       sum(high_share * running_hours) / sum(running_hours) AS "High",
       sum(uncertain_share * running_hours) / sum(running_hours) AS "Uncertain"
FROM dutypoint_views.drives
WHERE {in_sites} AND kind <> 'compressor' AND running_hours > 0
GROUP BY 1
ORDER BY sum((low_share + high_share) * running_hours) DESC, 1
LIMIT 15;

-- name: open_findings
SELECT {title} AS "Finding",
       count(*) FILTER (WHERE severity = 'critical') AS "Critical",
       count(*) FILTER (WHERE severity = 'warning') AS "Warning",
       count(*) FILTER (WHERE severity = 'info') AS "Info"
FROM dutypoint_views.findings
WHERE {in_sites} AND state IN ('open', 'acknowledged')
GROUP BY kind
ORDER BY count(*) DESC, kind;
