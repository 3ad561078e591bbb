"""What `compare` and `stage` share: drives from files or from the database, and the terms of an investment."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import NamedTuple

import pandas as pd

from dutypoint.errors import InputError
from dutypoint.estimators.learning import learn_from
from dutypoint.model.learned import Learned
from dutypoint.model.machine import Machine
from dutypoint.model.periods import in_place
from dutypoint.store.reading import history
from dutypoint.store.records import machines
from dutypoint.store.server.database import Database
from dutypoint.studies.economics import Terms
from dutypoint.studies.record import record_of
from dutypoint.workflows import context
from dutypoint.workflows.fleet_files import Fleet


class Source(NamedTuple):
    """Machines by id, and a way to fetch the samples of some of them over one period."""

    machines: dict[str, Machine]
    samples_of: Callable[[Sequence[Machine]], list[pd.DataFrame | None]]

    def study(self, wanted: Sequence[Machine]) -> tuple[list[Machine], dict[str, pd.DataFrame]]:
        """The machines with what their telemetry teaches, and the record of each that has any."""
        learned, records = [], {}
        for machine, samples in zip(wanted, self.samples_of(wanted), strict=True):
            period = in_place(machine)
            machine = period.machine
            if samples is not None and len(samples := period.rows_of(samples)):
                if machine.learned == Learned():  # from files, or no worker has come to it yet
                    machine = learn_from(machine, samples)
                records[machine.drive_id] = record_of(machine, samples)
            learned.append(machine)
        return learned, records


def from_files(fleet: Fleet) -> Source:
    logs = dict(iter(fleet.samples.groupby("drive_id", observed=True)))
    return Source(fleet.machines, lambda wanted: [logs.get(machine.drive_id) for machine in wanted])


def from_database(db: Database) -> Source:
    """The onboarded drives, with the samples of their policy's `recent_days`."""

    def recent_samples(wanted: Sequence[Machine]) -> list[pd.DataFrame | None]:
        with db.connection() as conn:
            hours = [history.read_hourly(conn, machine.drive_id) for machine in wanted]
            newest = max((hourly["hour"].max() for hourly in hours if len(hourly)), default=None)
            first = newest - timedelta(days=wanted[0].policy.recent_days) if newest else None
            return [context.rows_around(conn, machine, first, None) for machine in wanted]

    with db.connection() as conn:
        onboarded = machines.load_in_service(conn)
    if not onboarded:
        raise InputError(
            "no drive is onboarded. Give a nameplate file and telemetry, or run `dutypoint onboard`"
        )
    return Source(onboarded, recent_samples)


class TypedTerms(NamedTuple):
    """The terms as the user gave them. What is None comes from each machine's policy."""

    price_per_kwh: float | None
    co2_kg_per_kwh: float | None
    currency: str | None
    interest_pct: float
    years: int

    def of(self, machine: Machine) -> Terms:
        policy = machine.policy
        return Terms(
            price_per_kwh=policy.price_per_kwh if self.price_per_kwh is None else self.price_per_kwh,
            co2_kg_per_kwh=policy.co2_kg_per_kwh if self.co2_kg_per_kwh is None else self.co2_kg_per_kwh,
            currency=self.currency or policy.currency,
            interest_pct=self.interest_pct,
            years=self.years,
        )
