-- What the rules for wear and dead-heading read. dutypoint.model.hourly explains the columns.
ALTER TABLE hourly ADD COLUMN metered_ratio float8;
ALTER TABLE hourly ADD COLUMN dead_head_power_ratio float8;
ALTER TABLE hourly ADD COLUMN dead_head_no_flow float8;
ALTER TABLE daily ADD COLUMN metered_ratio float8;

-- The quality assumed_nameplate.
CREATE OR REPLACE VIEW dutypoint_views.estimates AS
SELECT e.time, d.drive_id, e.flow_m3h, e.flow_low_m3h, e.flow_high_m3h, e.flow_pct_bep, e.head_m, e.pressure_pa,
       e.efficiency_pct, e.specific_energy_kwh_m3, e.k,
       (ARRAY['stopped', 'low', 'preferred', 'high', 'uncertain'])[e.zone + 1] AS zone,
       (ARRAY['auto', 'qp', 'qh', 'qhqp', 'system-curve', 'hybrid', 'hybrid-qhqp', 'kernan', 'kernan-qh',
              'metered', 'screw'])[e.method + 1] AS method,
       CASE WHEN e.quality < 16
            THEN (ARRAY['ok', 'needs_head', 'needs_power', 'needs_calibration', 'excess_power', 'off_curve',
                        'ambiguous', 'assumed_speed', 'assumed_nameplate'])[e.quality + 1]
            ELSE (ARRAY['stopped', 'ramping', 'too_slow', 'impossible', 'no_speed', 'no_signal',
                        'too_little_power', 'unloaded'])[e.quality - 15] END AS quality,
       e.speed_pct, e.power_kw, e.input_power_kw, e.level_m, e.filter_pa, e.drive AS drive_key
FROM estimate e
LEFT JOIN drive d ON d.key = e.drive;
