-- A run status and an energy counter. dutypoint.model.samples explains them.
ALTER TABLE telemetry ADD COLUMN running float8;
ALTER TABLE telemetry ADD COLUMN energy_kwh float8;

-- How each drive's log was recorded: dutypoint.model.recording.
ALTER TABLE machine ADD COLUMN recording jsonb NOT NULL DEFAULT '{}';

-- For telling a clock that is behind from silence: when streamed samples last came, the newest time among
-- them, and whether that time had moved on as far as the wall clock since those before.
ALTER TABLE progress
    ADD COLUMN heard_at timestamptz, ADD COLUMN heard_time timestamptz, ADD COLUMN keeps_pace boolean;
