-- A pump or fan against its curves. `value` is a column of both `curves` and `estimates`, and the affinity
-- laws scale it with speed to the power `exponent`.

-- name: curve
SELECT flow_m3h AS "Flow", {value} AS "Curve" FROM dutypoint_views.curves WHERE {is_drive} ORDER BY flow_m3h;

-- name: preferred
SELECT flow_m3h AS "Flow", {value} AS "Preferred region"
FROM dutypoint_views.curves
WHERE {is_drive} AND preferred
ORDER BY flow_m3h;

-- name: placed
SELECT flow_m3h * 100 / speed_pct AS "Flow", {value} * (100 / speed_pct) ^ {exponent} AS "Operating points"
FROM ({points}) AS points
WHERE zone <> 'uncertain' AND {value} IS NOT NULL;

-- name: uncertain
SELECT flow_m3h * 100 / speed_pct AS "Flow", {value} * (100 / speed_pct) ^ {exponent} AS "Zone uncertain"
FROM ({points}) AS points
WHERE zone = 'uncertain' AND {value} IS NOT NULL;

-- name: duty
WITH points AS (SELECT least(floor(flow_pct_bep / 10) * 10, 160) AS bin, zone FROM ({points}) AS points)
SELECT CASE WHEN bin < 160 THEN bin || '–' || bin + 10 ELSE '160+' END AS "Flow",
       count(*) FILTER (WHERE zone = 'low') / total AS "Low",
       count(*) FILTER (WHERE zone = 'preferred') / total AS "Preferred",
       count(*) FILTER (WHERE zone = 'high') / total AS "High",
       count(*) FILTER (WHERE zone = 'uncertain') / total AS "Uncertain"
FROM generate_series(0, 160, 10) AS bin
LEFT JOIN points USING (bin),
     (SELECT count(*)::float8 AS total FROM points) AS whole
WHERE total > 0
GROUP BY bin, total
ORDER BY bin;
