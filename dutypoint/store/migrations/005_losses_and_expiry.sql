-- How far each partition has been stored. Kafka forgets a group's offsets about as soon as it deletes messages,
-- so after a long outage only this can tell how many were never read.
CREATE TABLE kafka_offset (
    consumer_group text,
    topic text,
    partition integer,
    next_offset bigint NOT NULL,
    PRIMARY KEY (consumer_group, topic, partition)
) WITH (fillfactor = 40);

-- Runs of messages that Kafka deleted before they were read.
CREATE TABLE message_loss (
    noticed_at timestamptz NOT NULL DEFAULT now(),
    topic text NOT NULL,
    partition integer NOT NULL,
    first_offset bigint NOT NULL,
    messages bigint NOT NULL
);

-- Retention has dropped the samples before this time, except those of the spared drives, and the shard's roll-ups
-- are still to be frozen. Whoever claims the shard next does that first.
ALTER TABLE shard ADD COLUMN expired_before timestamptz, ADD COLUMN spared_drives integer[];

CREATE VIEW dutypoint_views.lost_messages AS
SELECT noticed_at AS time, topic, partition, first_offset, messages FROM message_loss;
