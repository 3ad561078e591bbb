-- A finding names the other causes that it leaves open, and an assessment what to ask, what was identified and
-- what could not be tested.
ALTER TABLE finding ADD COLUMN unless jsonb NOT NULL DEFAULT '[]';
ALTER TABLE assessment
    ADD COLUMN questions jsonb NOT NULL DEFAULT '[]',
    ADD COLUMN installation jsonb NOT NULL DEFAULT '{}',
    ADD COLUMN untested text[] NOT NULL DEFAULT '{}';

-- Until now such a cause stood only in a finding's sentences. Those findings must not count as firm.
UPDATE finding
SET unless = (
    SELECT coalesce(jsonb_agg(jsonb_build_object('cause', cause, 'check', instruction)), '[]')
    FROM (VALUES
        ('assumed_speed', 'it runs at its nameplate speed', 'Confirm that it runs at its nameplate speed.'),
        ('assumed_values', 'the assumed ', 'Confirm the nameplate values that are marked as assumed.'),
        ('air_temperature', 'temperature has not drifted', 'Confirm that the air''s temperature has not drifted.'),
        ('steady_use', 'steady use cannot be told', 'Confirm that every user was shut off during the log.')
    ) AS proviso (cause, phrase, instruction)
    WHERE strpos(summary, phrase) > 0
);

-- Every drive is assessed again, which fills the new columns.
UPDATE progress SET version = version + 1 WHERE drive IN (SELECT drive FROM assessment);

CREATE OR REPLACE VIEW dutypoint_views.findings AS
SELECT f.id, d.drive_id, m.site, m.kind AS machine_kind, f.kind, f.severity, f.state,
       f.since, f.opened_at, f.snoozed_until, f.resolved_at, f.summary, f.advice, f.evidence,
       f.kwh_per_year, f.kwh_per_year_low, f.kwh_per_year_high,
       f.cost_per_year, f.cost_per_year_low, f.cost_per_year_high,
       f.co2_kg_per_year, f.co2_kg_per_year_low, f.co2_kg_per_year_high,
       f.currency, f.observed_days, f.extrapolated,
       f.unless, f.unless = '[]' AS firm
FROM finding f
JOIN machine m USING (drive)
JOIN drive d ON d.key = f.drive;

CREATE OR REPLACE VIEW dutypoint_views.drives AS
SELECT d.drive_id, m.site, m.kind, m.pump_group,
       CASE WHEN f.findings > 0 THEN 'findings'
            WHEN f.snoozed > 0 THEN 'snoozed'
            WHEN coalesce(a.samples, 0) = 0 THEN CASE WHEN p.samples > 0 THEN 'pending' ELSE 'no_data' END
            ELSE a.verdict END AS verdict,
       coalesce(f.findings, 0) AS findings, coalesce(f.snoozed, 0) AS snoozed_findings,
       (ARRAY['info', 'warning', 'critical'])[f.severity] AS severity, f.kinds AS finding_kinds,
       coalesce(f.kwh, 0) AS saving_kwh, coalesce(f.kwh_low, 0) AS saving_kwh_low,
       coalesce(f.kwh_high, 0) AS saving_kwh_high,
       coalesce(f.cost, 0) AS saving_cost, coalesce(f.cost_low, 0) AS saving_cost_low,
       coalesce(f.cost_high, 0) AS saving_cost_high,
       coalesce(f.co2_kg, 0) AS saving_co2_kg, coalesce(f.extrapolated, false) AS extrapolated,
       coalesce(a.currency, '') AS currency,
       a.kwh_per_year, a.cost_per_year, a.observed_days, a.running_hours,
       a.estimated_share, a.low_share, a.preferred_share, a.high_share, a.uncertain_share,
       a.speed_pct, a.flow_m3h, a.flow_low_m3h, a.flow_high_m3h, a.flow_pct_bep,
       a.efficiency_pct, a.specific_energy_kwh_m3,
       c.bep_flow_m3h, c.preferred_low_pct, c.preferred_high_pct,
       coalesce(p.samples, 0) AS samples, p.first_time, p.last_time, a.assessed_at,
       a.unlocks, a.assumptions, m.nameplate,
       coalesce(f.firm_findings, 0) AS firm_findings,
       coalesce(f.firm_kwh, 0) AS firm_saving_kwh, coalesce(f.firm_kwh_low, 0) AS firm_saving_kwh_low,
       coalesce(f.firm_kwh_high, 0) AS firm_saving_kwh_high,
       coalesce(f.firm_cost, 0) AS firm_saving_cost, coalesce(f.firm_cost_low, 0) AS firm_saving_cost_low,
       coalesce(f.firm_cost_high, 0) AS firm_saving_cost_high, coalesce(f.firm_co2_kg, 0) AS firm_saving_co2_kg,
       coalesce(a.questions, '[]') AS questions, coalesce(a.installation, '{}') AS installation,
       coalesce(a.untested, '{}') AS untested
FROM machine m
JOIN drive d ON d.key = m.drive
LEFT JOIN progress p USING (drive)
LEFT JOIN assessment a USING (drive)
LEFT JOIN curve c USING (drive)
LEFT JOIN (
    SELECT drive,
           count(*) FILTER (WHERE live) AS findings, count(*) FILTER (WHERE NOT live) AS snoozed,
           max(level) FILTER (WHERE live) AS severity,
           array_agg(kind ORDER BY level = 3 DESC, kwh_per_year DESC, level DESC, kind) FILTER (WHERE live) AS kinds,
           sum(kwh_per_year) FILTER (WHERE live) AS kwh,
           sum(kwh_per_year_low) FILTER (WHERE live) AS kwh_low,
           sum(kwh_per_year_high) FILTER (WHERE live) AS kwh_high,
           sum(cost_per_year) FILTER (WHERE live) AS cost,
           sum(cost_per_year_low) FILTER (WHERE live) AS cost_low,
           sum(cost_per_year_high) FILTER (WHERE live) AS cost_high,
           sum(co2_kg_per_year) FILTER (WHERE live) AS co2_kg,
           bool_or(extrapolated) FILTER (WHERE live) AS extrapolated,
           count(*) FILTER (WHERE live AND firm) AS firm_findings,
           sum(kwh_per_year) FILTER (WHERE live AND firm) AS firm_kwh,
           sum(kwh_per_year_low) FILTER (WHERE live AND firm) AS firm_kwh_low,
           sum(kwh_per_year_high) FILTER (WHERE live AND firm) AS firm_kwh_high,
           sum(cost_per_year) FILTER (WHERE live AND firm) AS firm_cost,
           sum(cost_per_year_low) FILTER (WHERE live AND firm) AS firm_cost_low,
           sum(cost_per_year_high) FILTER (WHERE live AND firm) AS firm_cost_high,
           sum(co2_kg_per_year) FILTER (WHERE live AND firm) AS firm_co2_kg
    FROM finding,
         LATERAL (SELECT state <> 'snoozed' AS live, unless = '[]' AS firm,
                         array_position(ARRAY['info', 'warning', 'critical'], severity) AS level) AS s
    WHERE state <> 'resolved'
    GROUP BY drive
) AS f USING (drive);

-- Unchanged, but its * must take in the new columns.
CREATE OR REPLACE VIEW dutypoint_views.fleet AS
SELECT row_number() OVER (
           ORDER BY severity IS NOT DISTINCT FROM 'critical' DESC,
                    CASE WHEN (SELECT min(currency) = max(currency) FROM assessment WHERE currency <> '')
                         THEN saving_cost END DESC,
                    saving_kwh DESC,
                    severity IS NOT DISTINCT FROM 'warning' DESC,
                    array_position(ARRAY['findings', 'snoozed', 'unknown', 'clear', 'idle', 'pending'], verdict),
                    drive_id COLLATE "C"
       ) AS priority,
       *
FROM dutypoint_views.drives;

CREATE VIEW dutypoint_views.questions AS
SELECT d.drive_id, m.site, m.kind AS machine_kind, q.cause, q.question, q."check" AS how_to_check, q.columns,
       q.kwh_per_year
FROM assessment a
JOIN machine m USING (drive)
JOIN drive d ON d.key = a.drive,
     jsonb_to_recordset(a.questions) AS q (cause text, question text, "check" text, columns text[], kwh_per_year float8);
