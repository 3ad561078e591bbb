-- name: totals
SELECT currency AS "Currency", count(*) AS "Changes", count(*) FILTER (WHERE status = 'fading') AS "Fading",
       sum(predicted_kwh * price_per_kwh) AS "Predicted", sum(saved_kwh * price_per_kwh) AS "Saving",
       sum(saved_kwh_low * price_per_kwh) AS "At least", sum(saved_kwh_high * price_per_kwh) AS "At most",
       sum(saved_kwh) AS "Energy"
FROM dutypoint_views.savings
WHERE {in_sites} AND NOT retired AND status <> 'waiting'
GROUP BY currency
ORDER BY currency;

-- name: tally
SELECT count(confirmed_at) AS "Confirmed", count(*) FILTER (WHERE outcome = 'dismissed') AS "Dismissed",
       count(*) FILTER (WHERE outcome = 'done') AS "Done"
FROM dutypoint_views.findings
WHERE {in_sites};

-- name: summed
SELECT * FROM (
    SELECT time + interval '1 day' AS time,
           sum(sum(predicted_kwh)) OVER so_far AS "Predicted", sum(sum(saved_kwh)) OVER so_far AS "Verified",
           sum(sum(saved_kwh_low)) OVER so_far AS "At least", sum(sum(saved_kwh_high)) OVER so_far AS "At most"
    FROM dutypoint_views.savings_daily AS daily
    WHERE {in_sites} AND NOT retired
    GROUP BY daily.time
    WINDOW so_far AS (ORDER BY daily.time)
) AS summed
WHERE $__timeFilter(time)
ORDER BY time;

-- name: changes
SELECT drive_id AS "Drive", machine_kind AS "Kind", {site} AS "Site",
       (SELECT string_agg({title}, '; ') FROM unnest(kinds) AS k (kind)) AS "Finding", done_at AS "Done",
       status AS "Status", predicted_kwh_per_year * price_per_kwh AS "Predicted", kwh_per_year * price_per_kwh AS "Saving",
       kwh_per_year_low * price_per_kwh AS "At least", kwh_per_year_high * price_per_kwh AS "At most",
       currency AS "Currency", observed_days AS "Days logged", array_to_string(notes, ' ') AS "Notes"
FROM dutypoint_views.savings
WHERE {in_sites} AND NOT retired
ORDER BY status = 'fading' DESC, done_at DESC, id
LIMIT {rows};

-- name: paybacks
SELECT drive_id AS "Drive", machine_kind AS "Kind", {site} AS "Site", {title} AS "Finding",
       remedy_cost AS "Cost", cost_per_year AS "Saving", currency AS "Currency",
       payback_years AS "Payback", payback_years_low AS "Shortest", payback_years_high AS "Longest",
       npv AS "NPV", npv_low AS "At least", npv_high AS "At most", {unless} AS "To check"
FROM dutypoint_views.findings
WHERE {in_sites} AND state <> 'resolved' AND npv IS NOT NULL
ORDER BY payback_years, id
LIMIT {rows};
