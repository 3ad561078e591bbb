"""`dutypoint run`: every role on one machine."""

import sys
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def run(
    host: Annotated[str, typer.Option(help="The address of the pages and of HTTP ingest.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="Up to one for each shard.")] = 1,
) -> None:
    """Run the pages, the jobs, workers and, if brokers are set, Kafka ingest. A role that dies is restarted."""
    from functools import partial

    from dutypoint.cli.roles import database_for
    from dutypoint.dashboards.web.guard import check_address
    from dutypoint.jobs.destinations import destinations
    from dutypoint.operations.role import running
    from dutypoint.operations.supervisor import Child, supervise
    from dutypoint.settings import Settings

    settings = Settings()
    check_address(host, settings)
    destinations(settings)  # refuses a wrong URL now, not at the first finding
    commands = [["serve", "--no-worker", "--host", host, "--port", str(port)], ["jobs"]]
    commands += [["ingest"]] * bool(settings.kafka_servers) + [["worker"]] * workers
    children = [Child(command[0], partial(_command, command)) for command in commands]
    if settings.metrics_port:
        for child_port, child in enumerate(children, settings.metrics_port + 1):
            child.environment["DUTYPOINT_METRICS_PORT"] = str(child_port)
    # The database is held open so that the embedded server outlives any one role.
    with running("run", settings) as role, database_for(role, settings) as db:
        if db:
            supervise(children, role)


def _command(arguments: list[str]) -> None:
    from dutypoint.cli import main

    sys.argv[1:] = arguments
    main()
