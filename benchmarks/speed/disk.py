"""Bytes for each sample, against the first release: python -m benchmarks.speed.disk [DRIVES [DAYS]]

A simulated fleet's log of one sample a minute, a year old, is imported and worked through by the commands of each
version. The figure is what that adds to the tables and indexes of the database, whatever they hold.
Compression needs TimescaleDB's community edition at TEST_TIMESCALEDB_URL.
"""

import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import msgspec
import pandas as pd
import psycopg

from benchmarks.accuracy.check import Check, show
from benchmarks.speed.commands import dutypoint, scratch_folder
from benchmarks.speed.ingest import empty_database
from dutypoint.simulator.fleet import make_fleet
from dutypoint.store.server import timescale
from dutypoint.store.server.embedded import EmbeddedServer
from infra import servers

RELEASE = "457a92e"
START = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(days=365)
PLATE_FIELDS = ["drive_id", "kind", "speed_rpm", "flow_m3h", "head_m", "pressure_pa", "pressure_bar"]
PLATE_FIELDS += ["power_kw", "efficiency_pct", "motor_kw"]  # which both versions know
SIZES = """
    SELECT CASE WHEN nspname = 'public' THEN relname::text ELSE 'chunks' END,
           sum(pg_total_relation_size(class.oid))::float8
    FROM pg_class AS class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE relkind = 'r' AND nspname IN ('public', '_timescaledb_internal') GROUP BY 1"""


def write_files(folder: Path, drives: int, days: int) -> int:
    fleet = make_fleet(drives, START, days)
    plates = pd.DataFrame([msgspec.structs.asdict(machine.nameplate) for machine in fleet.machines.values()])
    plates[PLATE_FIELDS].to_csv(folder / "nameplates.csv", index=False)
    samples = fleet.samples(START, START + timedelta(days=days), 60)
    samples.to_csv(folder / "telemetry.csv", index=False)
    return len(samples)


def sizes(url: str) -> pd.Series:
    with psycopg.connect(url) as conn:
        return pd.Series(dict(conn.execute(SIZES).fetchall()))


def bytes_added(
    server_url: str, folder: Path, samples: int, source: Path | None = None, **settings: object
) -> float:
    with empty_database(server_url) as url:
        dutypoint("onboard", folder / "nameplates.csv", source=source, database_url=url)
        before = sizes(url)
        for command in (["import", folder / "telemetry.csv"], ["jobs", "--once"]):
            dutypoint(*command, source=source, database_url=url, log_level="warning", **settings)
        added = (sizes(url).sub(before, fill_value=0) / samples).sort_values(ascending=False)
    print("  " + ", ".join(f"{table} {size:.1f}" for table, size in added[added >= 0.1].items()))
    return float(added.sum())


def main(drives: int = 20, days: int = 35) -> None:
    with scratch_folder() as folder:
        samples = write_files(folder, drives, days)
        archive = subprocess.run(["git", "archive", RELEASE, "dutypoint"], capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        plain = EmbeddedServer(folder / "home")
        try:
            released = bytes_added(plain.url(), folder, samples, source=folder)
            show([Check(f"{RELEASE} on plain PostgreSQL, {samples:,} samples: bytes a sample", released)])
            for label, settings in [
                ("all estimates stored", {}),
                ("old estimates dropped", {"estimate_days": 30}),
            ]:
                size = bytes_added(plain.url(), folder, samples, None, **settings)
                show([Check(f"{label}: {size:.0f} bytes, as a share of that", size / released, at_most=0.5)])
        finally:
            plain.leave()

        with servers.timescaledb() as server:
            with empty_database(server.address) as url, psycopg.connect(url) as conn:
                timescale.install(conn)
                can_compress = timescale.licence(conn) == "timescale"
            if not can_compress:
                return print("compression skipped: this edition of TimescaleDB cannot compress")
            for label, settings in [
                ("all estimates stored", {}),
                ("old estimates dropped", {"estimate_days": 30}),
            ]:
                size = bytes_added(server.address, folder, samples, None, **settings)
                show([Check(f"compressed, {label}: bytes a sample", size, at_most=40)])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
