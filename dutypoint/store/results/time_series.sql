-- name: estimated_spans
-- The part of each span that has estimates already.
COPY (
    WITH near AS NOT MATERIALIZED (
        SELECT drive, time FROM estimate WHERE time BETWEEN %(first)s::timestamptz AND %(last)s::timestamptz
    )
    SELECT span.drive, earliest.time, latest.time
    FROM {spans}, LATERAL (
        SELECT time FROM near WHERE drive = span.drive AND time BETWEEN span.first AND span.last ORDER BY time LIMIT 1
    ) AS earliest, LATERAL (
        SELECT time FROM near WHERE drive = span.drive AND time BETWEEN span.first AND span.last
        ORDER BY time DESC LIMIT 1
    ) AS latest
) TO STDOUT (FORMAT binary);

-- name: copy_estimates
COPY estimate ({columns}) FROM STDIN (FORMAT binary);

-- name: create_staging
CREATE TEMP TABLE IF NOT EXISTS staged_estimate (LIKE estimate) ON COMMIT DELETE ROWS;

-- name: copy_to_staging
COPY staged_estimate ({columns}) FROM STDIN (FORMAT binary);

-- name: merge_estimates
WITH staged AS (DELETE FROM staged_estimate RETURNING *)
INSERT INTO estimate AS old SELECT * FROM staged
ON CONFLICT (drive, time) DO UPDATE SET ({estimated}) = ({new})
WHERE ({old}) IS DISTINCT FROM ({new});

-- name: clear_hourly
-- Gives the frozen rows, which it leaves.
COPY (
    WITH cleared AS (
        DELETE FROM hourly USING {spans}
        WHERE hourly.drive = span.drive AND hour BETWEEN span.first AND span.last AND NOT frozen
    )
    SELECT drive, hour FROM {spans} JOIN hourly USING (drive)
    WHERE hour BETWEEN span.first AND span.last AND frozen
) TO STDOUT (FORMAT binary);

-- name: copy_hourly
COPY hourly ({columns}) FROM STDIN (FORMAT binary);

-- name: clear_daily
DELETE FROM daily USING {spans} WHERE daily.drive = span.drive AND day BETWEEN span.first AND span.last;

-- name: sum_daily
INSERT INTO daily (drive, day, samples, {daily})
SELECT span.drive, totals.*
FROM {spans}, LATERAL (
    SELECT date_trunc('day', hour), sum(samples), {sums}, {means}
    FROM hourly WHERE drive = span.drive AND hour BETWEEN span.first AND span.last
    GROUP BY 1
) AS totals;

-- name: clear_cycles
COPY (
    WITH cleared AS (
        DELETE FROM cycle USING {spans}
        WHERE cycle.drive = span.drive AND time BETWEEN span.first AND span.last AND NOT frozen
    )
    SELECT drive, time FROM {spans} JOIN cycle USING (drive)
    WHERE time BETWEEN span.first AND span.last AND frozen
) TO STDOUT (FORMAT binary);

-- name: copy_cycles
COPY cycle ({columns}) FROM STDIN (FORMAT binary);
