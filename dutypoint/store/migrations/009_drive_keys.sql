-- Asked for a drive_id, the planner may unpack every drive's compressed rows and only then join. It cannot if it is
-- given the key: WHERE drive_key = (SELECT drive_key FROM drive_keys WHERE drive_id = ...).
CREATE VIEW dutypoint_views.drive_keys AS
SELECT drive_id, key AS drive_key FROM drive;

-- As a left join, that to `drive` is not made at all unless the query asks for drive_id.
CREATE OR REPLACE VIEW dutypoint_views.estimates AS
SELECT e.time, d.drive_id, e.flow_m3h, e.flow_low_m3h, e.flow_high_m3h, e.flow_pct_bep, e.head_m, e.pressure_pa,
       e.efficiency_pct, e.specific_energy_kwh_m3, e.k,
       (ARRAY['stopped', 'low', 'preferred', 'high', 'uncertain'])[e.zone + 1] AS zone,
       (ARRAY['auto', 'qp', 'qh', 'qhqp', 'system-curve', 'hybrid', 'hybrid-qhqp', 'kernan', 'kernan-qh',
              'metered', 'screw'])[e.method + 1] AS method,
       CASE WHEN e.quality < 16
            THEN (ARRAY['ok', 'needs_head', 'needs_power', 'needs_calibration', 'excess_power', 'off_curve',
                        'ambiguous', 'assumed_speed'])[e.quality + 1]
            ELSE (ARRAY['stopped', 'ramping', 'too_slow', 'impossible', 'no_speed', 'no_signal',
                        'too_little_power', 'unloaded'])[e.quality - 15] END AS quality,
       e.speed_pct, e.power_kw, e.input_power_kw, e.level_m, e.filter_pa, e.drive AS drive_key
FROM estimate e
LEFT JOIN drive d ON d.key = e.drive;
