-- The energy that a compressor takes while it runs unloaded. Hours whose samples are gone get what they drew
-- without a flow.
ALTER TABLE hourly ADD COLUMN unloaded_kwh float8 DEFAULT 0;
ALTER TABLE daily ADD COLUMN unloaded_kwh float8 DEFAULT 0;
UPDATE hourly SET unloaded_kwh = energy_kwh - estimated_kwh WHERE unloaded_s > 0;
UPDATE daily SET unloaded_kwh = energy_kwh - estimated_kwh WHERE unloaded_s > 0;

-- What a compressor's group was when it was assessed.
ALTER TABLE assessment ADD COLUMN group_version text;

CREATE VIEW dutypoint_views.air_hours AS
SELECT r.hour AS time, d.drive_id, m.site, m.pump_group AS air_group,
       r.covered_s, r.running_s, r.unloaded_s, r.energy_kwh, r.unloaded_kwh, r.volume_m3
FROM hourly r
JOIN machine m USING (drive)
JOIN drive d ON d.key = r.drive
WHERE m.kind = 'compressor';
