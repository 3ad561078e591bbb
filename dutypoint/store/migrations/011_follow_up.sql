-- What the auditor has made of a finding. One that is dismissed or done is resolved, so it is in no total.
ALTER TABLE finding
    ADD COLUMN ruled_out text[] NOT NULL DEFAULT '{}',  -- open causes that no nameplate column answers
    ADD COLUMN confirmed_at timestamptz,
    ADD COLUMN outcome text CHECK (outcome IN ('dismissed', 'done')),
    ADD COLUMN reason text NOT NULL DEFAULT '',  -- for the dismissal
    ADD COLUMN dismissed_until timestamptz,  -- the drive's newest sample at the dismissal
    ADD COLUMN has_cleared boolean NOT NULL DEFAULT false,  -- an assessment since the dismissal has lacked it
    ADD COLUMN done_at timestamptz,
    ADD COLUMN remedy_cost float8,
    ADD COLUMN remedy_currency text,
    ADD COLUMN remedy_years integer,
    ADD COLUMN remedy_interest_pct float8;

ALTER TABLE finding_event
    DROP CONSTRAINT finding_event_event_check,
    ADD CHECK (event IN (
        'opened', 'escalated', 'acknowledged', 'snoozed', 'reopened', 'resolved',
        'answered', 'confirmed', 'costed', 'dismissed', 'done'
    ));

-- One for each set of remedies that were done together, named by the first of their findings.
CREATE TABLE verification (
    finding bigint PRIMARY KEY REFERENCES finding ON DELETE CASCADE,
    findings bigint[] NOT NULL,
    baseline_from timestamptz NOT NULL,
    began_at timestamptz NOT NULL,
    ended_at timestamptz NOT NULL,
    reporting_until timestamptz NOT NULL,
    inputs text,  -- the versions of the assessments that it last followed; NULL until it has
    verified_at timestamptz,
    price_per_kwh float8 NOT NULL,
    currency text NOT NULL,
    result jsonb,  -- dutypoint.studies.verification.saving.Verification
    refusal text NOT NULL DEFAULT ''  -- why there is no result
);

-- A week of roll-ups as a verification estimated them, in Parquet. They outlast retention, and so does its baseline.
CREATE TABLE verification_week (
    finding bigint REFERENCES verification ON DELETE CASCADE,
    drive integer,
    start timestamptz,
    digest bytea NOT NULL,  -- of all that they were computed from
    hours bytea NOT NULL,
    PRIMARY KEY (finding, drive, start)
);

-- Payback and NPV are those of dutypoint.studies.economics. A cost in another currency than the saving gives neither.
CREATE OR REPLACE VIEW dutypoint_views.findings AS
SELECT f.id, d.drive_id, m.site, m.kind AS machine_kind, f.kind, f.severity, f.state,
       f.since, f.opened_at, f.snoozed_until, f.resolved_at, f.summary, f.advice, f.evidence,
       f.kwh_per_year, f.kwh_per_year_low, f.kwh_per_year_high,
       f.cost_per_year, f.cost_per_year_low, f.cost_per_year_high,
       f.co2_kg_per_year, f.co2_kg_per_year_low, f.co2_kg_per_year_high,
       f.currency, f.observed_days, f.extrapolated,
       f.unless, f.unless = '[]' AS firm,
       f.ruled_out, f.confirmed_at, f.outcome, f.reason, f.done_at,
       f.remedy_cost, f.remedy_currency, f.remedy_years, f.remedy_interest_pct,
       investment / nullif(f.cost_per_year, 0) AS payback_years,
       investment / nullif(f.cost_per_year_high, 0) AS payback_years_low,
       investment / nullif(f.cost_per_year_low, 0) AS payback_years_high,
       f.cost_per_year * annuity_factor - investment AS npv,
       f.cost_per_year_low * annuity_factor - investment AS npv_low,
       f.cost_per_year_high * annuity_factor - investment AS npv_high
FROM finding f
JOIN machine m USING (drive)
JOIN drive d ON d.key = f.drive,
     LATERAL (
         SELECT CASE WHEN remedy_currency = f.currency THEN remedy_cost END AS investment,
                CASE WHEN remedy_interest_pct < 1e-6 THEN remedy_years
                     ELSE (1 - (1 + remedy_interest_pct / 100) ^ -remedy_years) * 100 / remedy_interest_pct
                END AS annuity_factor
     ) AS terms;

CREATE OR REPLACE VIEW dutypoint_views.questions AS
SELECT d.drive_id, m.site, m.kind AS machine_kind, q.cause, q.question, q."check" AS how_to_check, q.columns,
       q.kwh_per_year, coalesce(q.cost_per_year, 0) AS cost_per_year, a.currency
FROM assessment a
JOIN machine m USING (drive)
JOIN drive d ON d.key = a.drive,
     jsonb_to_recordset(a.questions)
         AS q (cause text, question text, "check" text, columns text[], kwh_per_year float8, cost_per_year float8);

-- All money is at the present tariff. What was predicted is summed over the same hours as what was saved.
CREATE VIEW dutypoint_views.savings AS
SELECT v.finding AS id, d.drive_id, m.site, m.kind AS machine_kind, p.kinds, v.ended_at AS done_at,
       CASE WHEN v.result IS NULL THEN 'waiting' WHEN r.fading THEN 'fading'
            WHEN r.saved_kwh_low > 0 THEN 'proven' ELSE 'unproven' END AS status,
       CASE WHEN v.refusal <> '' THEN ARRAY[v.refusal] ELSE coalesce(r.notes, '{}') END AS notes,
       v.currency, v.price_per_kwh, p.remedy_cost,
       p.kwh AS predicted_kwh_per_year, p.low AS predicted_kwh_per_year_low, p.high AS predicted_kwh_per_year_high,
       r.kwh_per_year, r.kwh_per_year_low, r.kwh_per_year_high, r.observed_days, r.extrapolated,
       p.kwh * r.observed_days / 365 AS predicted_kwh, r.saved_kwh, r.saved_kwh_low, r.saved_kwh_high,
       r.baseline_days, r.cv_rmse_pct, r.bias_pct, r.outside_baseline_pct, v.verified_at,
       m.retired_at IS NOT NULL AS retired
FROM verification v
JOIN finding f ON f.id = v.finding
JOIN machine m USING (drive)
JOIN drive d ON d.key = f.drive,
     jsonb_to_record(coalesce(v.result, '{}')) AS r (
         kwh_per_year float8, kwh_per_year_low float8, kwh_per_year_high float8, observed_days float8,
         extrapolated boolean, saved_kwh float8, saved_kwh_low float8, saved_kwh_high float8, baseline_days float8,
         cv_rmse_pct float8, bias_pct float8, outside_baseline_pct float8, fading boolean, notes text[]
     ),
     LATERAL (
         SELECT array_agg(kind ORDER BY id) AS kinds, sum(kwh_per_year) AS kwh,
                sum(kwh_per_year_low) AS low, sum(kwh_per_year_high) AS high,
                CASE WHEN bool_and(remedy_currency IS NOT DISTINCT FROM v.currency) THEN sum(remedy_cost) END AS remedy_cost
         FROM finding WHERE id = ANY (v.findings)
     ) AS p;

-- Errors lean one way from day to day, so each day has its hours' share of the whole range.
CREATE VIEW dutypoint_views.savings_daily AS
SELECT day.time, s.id, s.drive_id, s.site, s.retired, s.currency, s.price_per_kwh,
       s.predicted_kwh * share AS predicted_kwh, day.saved_kwh,
       day.saved_kwh + (s.saved_kwh_low - s.saved_kwh) * share AS saved_kwh_low,
       day.saved_kwh + (s.saved_kwh_high - s.saved_kwh) * share AS saved_kwh_high
FROM dutypoint_views.savings s
JOIN verification v ON v.finding = s.id,
     jsonb_to_recordset(v.result -> 'daily') AS day (time timestamptz, observed_hours float8, saved_kwh float8),
     LATERAL (SELECT day.observed_hours / 24 / s.observed_days AS share) AS part;
