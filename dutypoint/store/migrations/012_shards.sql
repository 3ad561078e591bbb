-- The one place that says which shard a drive belongs to. dutypoint.store.queue.shards can change their number.
CREATE FUNCTION shard_of(drive integer) RETURNS integer IMMUTABLE PARALLEL SAFE RETURN drive % 16;

DROP INDEX revision_expr_drive_idx, progress_expr_learn_after_idx, sample_day_expr_refresh_after_drive_day_idx;
CREATE INDEX ON revision (shard_of(drive), drive);
CREATE INDEX ON progress (shard_of(drive), learn_after) WHERE learn_after IS NOT NULL;
CREATE INDEX ON sample_day (shard_of(drive), refresh_after, drive, day) WHERE refresh_after IS NOT NULL;
