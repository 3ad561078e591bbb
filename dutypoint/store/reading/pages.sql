-- What the pages, the API and the export read. All of it comes through the documented views.
-- A filter that is NULL or empty lets everything through.

-- name: fleet
-- The page is chosen from a few columns, since sorting whole rows takes three times as long.
-- `sign` turns the order round. A drive without the sorted figure comes last either way.
WITH page AS (
    SELECT row_number() OVER () AS place, * FROM (
        SELECT drive_id, priority, count(*) OVER () AS total
        FROM dutypoint_views.fleet
        WHERE {matching} AND %(kind)s IN ('', kind) AND %(verdict)s IN ('', verdict)
          AND (verdict <> 'retired' OR %(verdict)s <> '' OR %(search)s <> '')
        ORDER BY CASE WHEN %(sort)s = 'drive' AND %(sign)s > 0 THEN lower(drive_id) END,
                 CASE WHEN %(sort)s = 'drive' AND %(sign)s < 0 THEN lower(drive_id) END DESC,
                 CASE WHEN %(sort)s = 'saving' THEN nullif(currency, '') END,
                 %(sign)s * CASE %(sort)s
                     WHEN 'saving' THEN -saving_cost
                     WHEN 'flow' THEN -flow_m3h
                     WHEN 'energy' THEN -kwh_per_year
                     WHEN 'off_bep' THEN -(low_share + high_share)
                     ELSE priority
                 END,
                 priority
        LIMIT %(limit)s OFFSET %(offset)s
    ) AS chosen
)
SELECT * FROM page JOIN dutypoint_views.drives USING (drive_id) ORDER BY place;

-- name: drive
SELECT * FROM dutypoint_views.drives WHERE drive_id = %(drive_id)s;

-- name: sums
SELECT site, verdict, currency, count(*) AS drives,
       sum(saving_cost) AS saving_cost, sum(saving_cost_low) AS saving_cost_low,
       sum(saving_cost_high) AS saving_cost_high,
       sum(saving_kwh) AS saving_kwh, sum(saving_kwh_low) AS saving_kwh_low, sum(saving_kwh_high) AS saving_kwh_high,
       sum(saving_co2_kg) AS saving_co2_kg, sum(kwh_per_year) AS kwh_per_year, bool_or(extrapolated) AS extrapolated,
       sum(firm_saving_cost) AS firm_saving_cost, sum(firm_saving_cost_low) AS firm_saving_cost_low,
       sum(firm_saving_cost_high) AS firm_saving_cost_high,
       sum(firm_saving_kwh) AS firm_saving_kwh, sum(firm_saving_kwh_low) AS firm_saving_kwh_low,
       sum(firm_saving_kwh_high) AS firm_saving_kwh_high, sum(firm_saving_co2_kg) AS firm_saving_co2_kg
FROM dutypoint_views.drives
WHERE verdict <> 'retired'
GROUP BY site, verdict, currency;

-- name: findings
SELECT *, count(*) OVER () AS total
FROM dutypoint_views.findings
WHERE {matching} AND %(kind)s IN ('', kind)
  AND CASE %(state)s WHEN '' THEN state <> 'resolved' WHEN 'all' THEN true ELSE %(state)s IN (state, outcome) END
  AND (%(drive_ids)s::text[] IS NULL OR drive_id = ANY(%(drive_ids)s))
ORDER BY state IN ('snoozed', 'resolved'), resolved_at DESC, {by_payback}, {ranking}
LIMIT %(limit)s OFFSET %(offset)s;

-- name: tally
SELECT count(confirmed_at) AS confirmed, count(*) FILTER (WHERE outcome = 'dismissed') AS dismissed
FROM dutypoint_views.findings
WHERE %(site)s IN ('', site);

-- name: questions
SELECT *, how_to_check AS "check" FROM dutypoint_views.questions WHERE %(site)s IN ('', site);

-- name: finding
SELECT * FROM dutypoint_views.findings WHERE id = %(id)s;

-- name: history
SELECT * FROM dutypoint_views.finding_history WHERE drive_id = %(drive_id)s ORDER BY time DESC LIMIT 100;

-- name: sites
SELECT DISTINCT site FROM dutypoint_views.drives WHERE site <> '' ORDER BY site;

-- name: pipeline
SELECT * FROM dutypoint_views.pipeline;

-- name: failures
SELECT * FROM dutypoint_views.failures WHERE drive_id = %(drive_id)s;

-- name: points
-- An index probe for each point, however long the log. The hours with a flow are cut into equal cells. Each is
-- entered at an offset of its own, so that no cycle of the plant falls in step, and else from its start.
WITH hours AS (
    SELECT time, least(ceil(%(wanted)s::float8 / count(*) OVER ()), 1800)::integer AS cells
    FROM dutypoint_views.hourly
    WHERE drive_id = %(drive_id)s AND time >= %(first)s AND estimated_s > 0
), cells AS MATERIALIZED (  -- compressed batches are chosen by plain values only, not by these expressions
    SELECT time + width * cell AS start, time + width * (cell + 1) AS finish,
           time + width * (cell + extract(epoch FROM time) / 3600 * 0.618 %% 1) AS entry
    FROM hours, generate_series(0, cells - 1) AS cell, LATERAL (SELECT interval '1 hour' / cells AS width) AS w
), own AS NOT MATERIALIZED (
    SELECT {plotted} FROM dutypoint_views.estimates WHERE {has_drive_key} AND time >= %(first)s
)
SELECT point.*
FROM cells, LATERAL (
    (SELECT * FROM own WHERE time >= entry AND time < finish ORDER BY time LIMIT 1)
    UNION ALL
    (SELECT * FROM own WHERE time >= start AND time < entry ORDER BY time LIMIT 1)
    LIMIT 1
) AS point
WHERE flow_m3h IS NOT NULL
ORDER BY time;

-- name: logged_drives
SELECT drive_id, first_time, last_time FROM dutypoint_views.drives
WHERE {chosen} AND first_time IS NOT NULL
ORDER BY drive_id;

-- name: export_findings
SELECT * FROM dutypoint_views.findings
WHERE {chosen} AND state <> 'resolved'
ORDER BY {ranking};

-- name: export_drives
SELECT * FROM dutypoint_views.fleet WHERE {chosen} ORDER BY priority;

-- name: export_questions
SELECT * FROM dutypoint_views.questions WHERE {chosen} ORDER BY kwh_per_year DESC, drive_id COLLATE "C", cause;

-- name: export_savings
SELECT * FROM dutypoint_views.savings WHERE {chosen} ORDER BY done_at, id;

-- name: export_daily
SELECT * FROM dutypoint_views.daily WHERE {chosen} AND {period} ORDER BY drive_id, time;

-- name: export_hourly
SELECT * FROM dutypoint_views.hourly WHERE {chosen} AND {period} ORDER BY drive_id, time;

-- name: export_estimates
SELECT {estimate_columns} FROM dutypoint_views.estimates
WHERE (%(drive_id)s = '' OR (drive_id = %(drive_id)s AND {has_drive_key})) AND {period}
  AND (%(site)s = '' OR drive_key = ANY (ARRAY(
      SELECT drive_key FROM dutypoint_views.drives JOIN dutypoint_views.drive_keys USING (drive_id) WHERE site = %(site)s
  )))
ORDER BY drive_id, time
LIMIT %(limit)s;
