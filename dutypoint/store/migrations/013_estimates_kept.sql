-- One row. Samples before `since` have no stored estimate: dutypoint.store.results.kept_estimates explains it.
CREATE TABLE estimates_kept (since timestamptz);
INSERT INTO estimates_kept VALUES (NULL);

CREATE VIEW dutypoint_views.estimates_kept AS
SELECT since FROM estimates_kept;

-- What a plot shows in their place. An hour's power is known only where nearly all its running time has a flow.
CREATE VIEW dutypoint_views.hourly_points AS
SELECT r.hour AS time, d.drive_id, r.speed_pct, r.flow_m3h, r.flow_pct_bep, r.head_m, r.pressure_pa, r.efficiency_pct,
       CASE WHEN r.estimated_s >= 0.95 * r.running_s THEN 3600 * r.shaft_kwh / nullif(r.running_s, 0) END AS power_kw,
       CASE WHEN r.low_s > r.estimated_s / 2 THEN 'low'
            WHEN r.preferred_s > r.estimated_s / 2 THEN 'preferred'
            WHEN r.high_s > r.estimated_s / 2 THEN 'high'
            ELSE 'uncertain' END AS zone
FROM hourly r
JOIN drive d ON d.key = r.drive
WHERE r.estimated_s > 0 AND r.hour < (SELECT since FROM estimates_kept);
