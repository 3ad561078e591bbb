-- A run status and an energy counter. dutypoint.model.samples explains them.
ALTER TABLE telemetry ADD COLUMN running float8;
ALTER TABLE telemetry ADD COLUMN energy_kwh float8;
