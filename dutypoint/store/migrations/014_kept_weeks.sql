-- A kept week may be all that is left of its samples, so it outlasts the verification that it was made for.
ALTER TABLE verification_week
    DROP CONSTRAINT verification_week_finding_fkey,
    ADD FOREIGN KEY (finding) REFERENCES finding ON DELETE CASCADE,
    ADD COLUMN machine jsonb;  -- that its samples were read with. A week without one is not used

CREATE INDEX ON verification_week (drive, start);
