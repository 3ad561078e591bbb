"""`dutypoint simulate`: a made-up fleet's telemetry, to Kafka or to files."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from dutypoint.simulator.fleet import Fleet

app = typer.Typer()
MOST_IN_BATCH = 2000  # of the simulator's widest samples, this many stay within the size of a message


@app.command()
def simulate(
    drives: Annotated[int | None, typer.Option(min=1, help="A random fleet in place of the demo's.")] = None,
    days: Annotated[float, typer.Option(min=0, max=3650, help="History to send, as fast as possible.")] = 45,
    interval: Annotated[float, typer.Option(min=0.001, max=86400, help="Seconds between its samples.")] = 900,
    live: Annotated[
        float | None, typer.Option(min=0.001, help="Then go on in real time, at this interval in seconds.")
    ] = None,
    batch: Annotated[int, typer.Option(min=1, max=MOST_IN_BATCH, help="Samples in a message.")] = 500,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    onboard: Annotated[bool, typer.Option("--onboard", help="Put the nameplates in the database.")] = False,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="Write CSV files here, not to Kafka.")
    ] = None,
) -> None:
    """Send a simulated fleet's telemetry to the Kafka topic, or write it to files."""
    from datetime import UTC, datetime, timedelta

    from dutypoint.ingest.stream import brokers, producer
    from dutypoint.operations.role import running
    from dutypoint.settings import Settings
    from dutypoint.simulator import export
    from dutypoint.simulator.fleet import demo_fleet, make_fleet

    settings = Settings()
    if out and live:
        raise InputError("--live sends to Kafka, so it cannot go with --out")
    if not out:
        brokers.client_options(settings)
    end = datetime.now(UTC)
    start = end - timedelta(days=days)
    # Faults are planted by whole days, so that a restart on the same day carries on with the same fleet.
    period = start.replace(hour=0, minute=0, second=0, microsecond=0), max(days, 1), seed
    fleet = make_fleet(drives, *period) if drives else demo_fleet(*period)
    if onboard:
        _onboard(fleet)

    past = _counted(export.history(fleet, start, end, interval), fleet)
    if out:
        try:
            export.write_files(fleet, past, out)
        except OSError as error:
            raise InputError(f"cannot write to {out}: {error.strerror}") from error
        return
    producer.produce(settings, (producer.encode(piece, batch) for piece in past))
    if live:
        with running("simulate", settings) as role:

            def pieces() -> Iterator[Iterator[bytes]]:
                for piece in export.live(fleet, end, live, role.stop):
                    yield producer.encode(piece, batch)
                    role.working()

            producer.produce(settings, pieces())


def _onboard(fleet: "Fleet") -> None:
    from dutypoint.store.records import machines, services
    from dutypoint.store.server.database import open_database

    fleet_machines = fleet.machines.values()
    curves = {machine.drive_id: machine.curve for machine in fleet_machines if machine.curve}
    with open_database() as db, db.transaction() as conn:
        added = machines.onboard(conn, [machine.nameplate for machine in fleet_machines], curves).added
        for drive_id in added:
            for service in fleet.machines[drive_id].services:
                services.add(conn, drive_id, service)


def _counted(pieces: Iterable["pd.DataFrame"], fleet: "Fleet") -> Iterator["pd.DataFrame"]:
    from rich.console import Console

    count = 0
    with Console(stderr=True).status("Simulating") as status:
        for piece in pieces:
            yield piece
            count += len(piece)
            status.update(f"Simulating: {count:,} samples")
    print(f"Simulated {count:,} samples of {len(fleet.machines):,} drives.", file=sys.stderr)
