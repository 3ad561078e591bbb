"""`dutypoint ingest`: the Kafka consumer."""

import typer

app = typer.Typer()


@app.command()
def ingest() -> None:
    """Store the samples of a Kafka topic. Start as many copies as the topic has partitions."""
    from functools import partial

    from dutypoint.ingest.stream import brokers, consumer
    from dutypoint.operations.role import running
    from dutypoint.settings import Settings
    from dutypoint.store.records.telemetry import write_samples
    from dutypoint.store.server.database import DatabaseUnavailable, open_database

    settings = Settings()
    brokers.client_options(settings)  # wrong settings end the command; only outages are waited for
    with running("ingest", settings) as role:
        db = role.wait_for(partial(open_database, settings), retry=(DatabaseUnavailable,))
        if db:
            with db:
                consumer.consume(settings, partial(write_samples, db, streamed=True), role)
