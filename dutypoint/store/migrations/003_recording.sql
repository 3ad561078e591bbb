-- A run status and an energy counter. dutypoint.model.samples explains them.
ALTER TABLE telemetry ADD COLUMN running float8;
ALTER TABLE telemetry ADD COLUMN energy_kwh float8;

-- How each drive's log was recorded: dutypoint.model.recording.
ALTER TABLE machine ADD COLUMN recording jsonb NOT NULL DEFAULT '{}';
