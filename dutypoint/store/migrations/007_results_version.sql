-- One row: the dutypoint.store.server.schema.RESULTS_VERSION that the results were last queued to be computed with.
CREATE TABLE results_version (version integer NOT NULL);
INSERT INTO results_version VALUES (1);
