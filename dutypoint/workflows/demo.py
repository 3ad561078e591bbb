"""The simulated demo fleet into a database."""

from datetime import UTC, datetime, timedelta

from dutypoint.simulator.fleet import demo_fleet
from dutypoint.store.records import machines, services, telemetry
from dutypoint.store.server.database import Database

DAYS = 45
INTERVAL_S = 900
COMPRESSOR_INTERVAL_S = 60  # leaks show only in fast samples


def store_demo_fleet(db: Database) -> None:
    """Onboard the fleet, and store its services and its samples up to today."""
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    fleet = demo_fleet(today - timedelta(days=DAYS), DAYS)
    curves = {name: machine.curve for name, machine in fleet.machines.items() if machine.curve}
    with db.transaction() as conn:
        machines.onboard(conn, [machine.nameplate for machine in fleet.machines.values()], curves)
        for name, machine in fleet.machines.items():
            for service in machine.services:
                services.add(conn, name, service)
    samples = fleet.samples(fleet.start, fleet.end, INTERVAL_S, compressor_interval_s=COMPRESSOR_INTERVAL_S)
    telemetry.write_samples(db, samples)
