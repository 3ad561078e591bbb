-- name: ranking
SELECT drive_id AS "Drive", {site} AS "Site", severity AS "Severity", state AS "State",
       (evidence ->> 'leak_m3h')::float8 AS "Leak",
       (evidence ->> 'leak_low_m3h')::float8 AS "Least leak", (evidence ->> 'leak_high_m3h')::float8 AS "Most leak",
       (evidence ->> 'at_pressure_bar')::float8 AS "Pressure",
       (evidence ->> 'leak_pct_capacity')::float8 AS "Of capacity",
       CASE WHEN (evidence ->> 'quiet_hours')::boolean THEN 'Quiet hours' ELSE 'May include use' END AS "Basis",
       cost_per_year AS "Saving", cost_per_year_low AS "At least", cost_per_year_high AS "At most",
       currency AS "Currency", {unless} AS "To check"
FROM dutypoint_views.findings
WHERE {in_sites} AND kind = 'leakage' AND state <> 'resolved'
ORDER BY {ranking}
LIMIT {rows};

-- name: trend
SELECT time, leak_m3h AS "Leak"
FROM dutypoint_views.leakage_trend
WHERE {is_drive} AND $__timeFilter(time)
ORDER BY time;

-- name: cycles
-- A stop without a fill after it shows no air, which would pass for a tight network.
SELECT date_bin($__interval_ms * interval '1 ms', time, timestamptz 'epoch') AS time,
       sum(air_m3h * duration_s) FILTER (WHERE steady) / sum(duration_s) FILTER (WHERE steady) AS "Steady",
       sum(air_m3h * duration_s) FILTER (WHERE steady IS NOT TRUE)
           / sum(duration_s) FILTER (WHERE steady IS NOT TRUE) AS "Disturbed"
FROM dutypoint_views.air_cycles
WHERE {is_drive} AND $__timeFilter(time) AND air_m3h > 0
GROUP BY 1
ORDER BY 1;

-- name: hours
SELECT time, (running_s - unloaded_s) / 3600 AS "Loaded", unloaded_s / 3600 AS "Unloaded"
FROM dutypoint_views.daily
WHERE {is_drive} AND $__timeFilter(time)
ORDER BY time;

-- name: energy
SELECT date_bin('1 day', time, timestamptz 'epoch') AS time,
       sum(energy_kwh - unloaded_kwh) AS "Loaded", sum(unloaded_kwh) AS "Unloaded"
FROM dutypoint_views.air_hours
WHERE {is_drive} AND $__timeFilter(time)
GROUP BY 1
ORDER BY 1;

-- name: figures
SELECT 1 - sum(unloaded_kwh) / nullif(sum(energy_kwh), 0) AS "Energy loaded",
       sum(unloaded_kwh) / nullif(sum(energy_kwh), 0) AS "Energy unloaded",
       60 * sum(energy_kwh) / nullif(sum(volume_m3), 0) AS "Specific power"
FROM dutypoint_views.air_hours
WHERE {is_drive} AND $__timeFilter(time);

-- name: specific_power
SELECT date_bin('1 day', time, timestamptz 'epoch') AS time,
       60 * sum(energy_kwh) / nullif(sum(volume_m3), 0) AS "Specific power"
FROM dutypoint_views.air_hours
WHERE {is_drive} AND $__timeFilter(time)
GROUP BY 1
ORDER BY 1;

-- name: profile
SELECT to_char(hour, 'FM00') AS "Hour",
       (installation -> 'working_day_{unit}' ->> hour)::float8 AS "Working days",
       (installation -> 'day_off_{unit}' ->> hour)::float8 AS "Days off"
FROM dutypoint_views.drives, generate_series(0, 23) AS hour
WHERE {is_drive}
ORDER BY hour;
