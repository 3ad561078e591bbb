"""`dutypoint ingest`: the Kafka consumer."""

import typer

app = typer.Typer()


@app.command()
def ingest() -> None:
    """Store the samples of a Kafka topic. Start as many copies as the topic has partitions."""
    from functools import partial

    from dutypoint.cli.roles import database_for
    from dutypoint.ingest.stream import brokers, consumer
    from dutypoint.operations.role import running
    from dutypoint.settings import Settings
    from dutypoint.store.records import kafka_offsets
    from dutypoint.store.records.telemetry import write_samples

    settings = Settings()
    brokers.client_options(settings)  # wrong settings end the command; only outages are waited for
    with running("ingest", settings) as role, database_for(role, settings) as db:
        if db:
            write = partial(write_samples, db, streamed=True)
            consumer.consume(settings, write, partial(kafka_offsets.record, db), role)
