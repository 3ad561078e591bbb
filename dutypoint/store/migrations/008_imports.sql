-- Each run of `import`. The counts are of samples, and `read` and `set_aside` are known once it has finished.
CREATE TABLE import (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    files text[] NOT NULL,
    options jsonb NOT NULL,  -- dutypoint.ingest.files.ReadOptions, where they are not the default
    replaces boolean NOT NULL,
    actor text NOT NULL,
    imported_at timestamptz NOT NULL DEFAULT now(),
    state text NOT NULL DEFAULT 'unfinished' CHECK (state IN ('unfinished', 'finished', 'undone')),
    expired boolean NOT NULL DEFAULT false,  -- retention has deleted some of its samples
    drives integer[] NOT NULL DEFAULT '{}',
    first_time timestamptz,
    last_time timestamptz,
    stored bigint NOT NULL DEFAULT 0, merged bigint NOT NULL DEFAULT 0,
    duplicate bigint NOT NULL DEFAULT 0, conflict bigint NOT NULL DEFAULT 0,
    read bigint, set_aside bigint
);

-- What an import's logs added to a nameplate, such as `logged_as`, and what the nameplate said before.
CREATE TABLE import_description (
    import integer NOT NULL REFERENCES import ON DELETE CASCADE,
    drive integer NOT NULL REFERENCES drive,
    field text NOT NULL,
    value text NOT NULL,
    former text,
    formerly_assumed boolean NOT NULL
);
CREATE INDEX ON import_description (drive);

-- dutypoint.store.corrections.journal explains it. An entry holds samples of one drive and one UTC day.
CREATE TABLE journal (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    import integer REFERENCES import,
    drive integer NOT NULL,
    day timestamptz NOT NULL,
    first_time timestamptz NOT NULL,
    last_time timestamptz NOT NULL,
    signals text[] NOT NULL,
    samples bytea NOT NULL
);
ALTER TABLE journal ALTER samples SET STORAGE EXTERNAL;  -- it is compressed already
CREATE INDEX ON journal (drive, day);
CREATE INDEX ON journal (import);

CREATE TABLE change_log (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    time timestamptz NOT NULL DEFAULT now(),
    action text NOT NULL,
    drive integer REFERENCES drive,
    actor text NOT NULL,
    detail text NOT NULL
);
CREATE INDEX ON change_log (drive);

-- Former names, under which samples still arrive.
CREATE TABLE drive_alias (
    drive_id text PRIMARY KEY,
    drive integer NOT NULL REFERENCES drive
);

-- The readings as they were given, where the drive's log had to fill them in. NULL in earlier calibrations.
ALTER TABLE calibration ADD COLUMN measured jsonb;

-- `version` at the latest revision of the estimates. The next assessment owes nothing to the findings before it.
ALTER TABLE progress ADD COLUMN revised_version bigint;

-- `earlier` holds the machines that the drive turned before this one: dutypoint.model.machine.Machine.earlier.
ALTER TABLE machine ADD COLUMN retired_at timestamptz, ADD COLUMN earlier jsonb NOT NULL DEFAULT '[]';

CREATE VIEW dutypoint_views.nameplates AS
SELECT d.drive_id, (p.nameplate ->> 'valid_from')::timestamptz AS valid_from, p.nameplate
FROM machine m
JOIN drive d ON d.key = m.drive,
     LATERAL (SELECT jsonb_path_query(m.earlier, '$[*].nameplate') UNION ALL SELECT m.nameplate) AS p (nameplate);

CREATE VIEW dutypoint_views.changes AS
SELECT c.time, c.action, d.drive_id, c.actor, c.detail
FROM change_log c
LEFT JOIN drive d ON d.key = c.drive;

-- As before, with `retired_at` and the verdicts of retired and of new machines.
CREATE OR REPLACE VIEW dutypoint_views.drives AS
SELECT d.drive_id, m.site, m.kind, m.pump_group,
       CASE WHEN m.retired_at IS NOT NULL THEN 'retired'
            WHEN f.findings > 0 THEN 'findings'
            WHEN f.snoozed > 0 THEN 'snoozed'
            WHEN coalesce(a.samples, 0) = 0 THEN CASE
                -- A new machine is judged from its first whole hour.
                WHEN date_trunc('hour', p.last_time) < (m.nameplate ->> 'valid_from')::timestamptz THEN 'no_data'
                WHEN p.samples > 0 THEN 'pending'
                ELSE 'no_data' END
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
       coalesce(a.untested, '{}') AS untested,
       m.retired_at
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
