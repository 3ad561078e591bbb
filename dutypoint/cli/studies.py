"""What `compare` and `stage` share: drives from files or from the database, the tariff, and the output."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from dutypoint.cli import inputs
from dutypoint.cli.reading import Reader, print_ledgers
from dutypoint.cli.terminal import print_table
from dutypoint.errors import InputError
from dutypoint.text import plain

if TYPE_CHECKING:
    import pandas as pd

    from dutypoint.model.machine import Machine
    from dutypoint.store.server.database import Database
    from dutypoint.studies.flow_control.economics import Saving, Terms


def _finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("it must be a finite number")
    return value


def number(text: str, low: float, high: float, panel: str | None = None, metavar: str = "N") -> Any:
    """A flag that takes a number within bounds."""
    return typer.Option(
        help=text, min=low, max=high, callback=_finite, rich_help_panel=panel, metavar=metavar
    )


Nameplates = Annotated[Path | None, typer.Argument(help="Nameplate file. Without files: the database.")]
Telemetry = Annotated[list[Path] | None, typer.Argument(help="Telemetry files.")]
Price = Annotated[float | None, number("Price of a kWh. Default: the drive's policy.", 0, 1e6, "Money")]
Co2 = Annotated[float | None, number("kg of CO2 for a kWh. Default: the drive's policy.", 0, 3, "Money")]
Currency = Annotated[str | None, typer.Option(help="Default: the drive's policy.", rich_help_panel="Money")]
Interest = Annotated[float, number("Interest rate, % a year.", 0, 100, "Money")]
Years = Annotated[int, number("Service life for the NPV.", 1, 100, "Money")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]


class Source(NamedTuple):
    """Machines by id, and a way to fetch the samples of some of them over one period."""

    machines: dict[str, "Machine"]
    samples_of: Callable[[Sequence["Machine"]], list["pd.DataFrame | None"]]

    def study(self, machines: Sequence["Machine"]) -> tuple[list["Machine"], dict[str, "pd.DataFrame"]]:
        """The machines with what their telemetry teaches, and the record of each that has any."""
        from dutypoint.estimators.learning import learn, learning_set
        from dutypoint.model.learned import Learned
        from dutypoint.studies.flow_control.record import record_of

        taught, records = [], {}
        for machine, samples in zip(machines, self.samples_of(machines), strict=True):
            if samples is not None and len(samples):
                if machine.learned == Learned():  # from files, or no worker has come to it yet
                    machine = learn(machine, learning_set(machine, samples))
                records[machine.drive_id] = record_of(machine, samples)
            taught.append(machine)
        return taught, records


class Files(NamedTuple):
    nameplates: Path | None
    telemetry: list[Path] | None
    curves: Path | None
    calibration: Path | None
    policy: Path | None


def _from_files(reader: Reader, machines: dict[str, "Machine"], files: Files) -> Source:
    logs = {}
    if files.telemetry:
        machines, samples = inputs.with_samples(reader, machines, files.telemetry, files.calibration)
        logs = dict(iter(samples.groupby("drive_id", observed=True)))
    elif files.calibration:
        raise InputError("--calibration goes with telemetry files")
    print_ledgers(reader)
    return Source(machines, lambda wanted: [logs.get(machine.drive_id) for machine in wanted])


def _from_database(db: "Database") -> Source:
    from dutypoint.store.reading import history
    from dutypoint.store.records import machines

    def recent_samples(wanted: Sequence["Machine"]) -> list["pd.DataFrame | None"]:
        with db.connection() as conn:
            hours = [history.read_hourly(conn, machine.drive_id) for machine in wanted]
            newest = max((hourly["hour"].max() for hourly in hours if len(hourly)), default=None)
            first = newest - timedelta(days=wanted[0].policy.recent_days) if newest else None
            return [history.read_samples(conn, machine.drive_id, first) for machine in wanted]

    with db.connection() as conn:
        onboarded = machines.load_machines(conn)
    if not onboarded:
        raise InputError(
            "no drive is onboarded. Give a nameplate file and telemetry, or run `dutypoint onboard`"
        )
    return Source(onboarded, recent_samples)


@contextmanager
def open_source(reader: Reader, files: Files) -> Iterator[Source]:
    """The files, or the database if there are none. Bad nameplate or curve rows fail it after the work."""
    if files.nameplates:
        with inputs.fleet_of(reader, files.nameplates, files.curves, files.policy) as machines:
            yield _from_files(reader, machines, files)
        return
    if any(files):
        raise InputError(
            "--curves, --calibration and --policy go with a nameplate file; the database has its own"
        )
    from dutypoint.store.server.database import open_database

    with open_database() as db:
        yield _from_database(db)


def terms_of(
    machine: "Machine",
    price: float | None,
    co2: float | None,
    currency: str | None,
    interest: float,
    years: int,
) -> "Terms":
    from dutypoint.studies.flow_control.economics import Terms

    policy = machine.policy
    return Terms(
        price_per_kwh=policy.price_per_kwh if price is None else price,
        co2_kg_per_kwh=policy.co2_kg_per_kwh if co2 is None else co2,
        currency=currency or policy.currency,
        interest_pct=interest,
        years=years,
    )


def numbers(flag: str, text: str, form: str) -> list[float]:
    """The positive numbers in `text`, which has the `form` A:B."""
    try:
        values = [float(part) for part in text.split(":")]
    except ValueError:
        values = []
    if len(values) != form.count(":") + 1 or not all(1e-6 < value < 1e12 for value in values):
        raise InputError(f"{flag}: expected {form} with numbers above zero, not {text!r}")
    return values


def figure(value: float) -> str:
    """Three significant digits, and none finer than a tenth: the models know no more."""
    digits = min(2 - math.floor(math.log10(abs(value) or 1)), 1)
    return f"{round(value, digits) + 0.0:,.{max(digits, 0)}f}"


def ranged(saving: "Saving", name: str, scale: float = 1.0) -> str:
    low, likely, high = (
        figure(getattr(end, name) * scale) for end in (saving.low, saving.likely, saving.high)
    )
    return f"{likely} ({low} to {high})"


def tariff_note(terms: "Terms") -> str:
    return (
        f"A kWh costs {terms.price_per_kwh:g} {terms.currency} and emits {terms.co2_kg_per_kwh:g} kg of CO2. "
        f"NPV is over {terms.years} years at {terms.interest_pct:g}%."
    )


def print_lines(*lines: str) -> None:
    print("\n".join(map(plain, lines)))


def print_figures(headings: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """A table between blank lines. Columns other than those in `left` hold figures."""
    print()
    print_table(
        headings, rows, right=[name for position, name in enumerate(headings) if position not in left]
    )
    print()


def report_skipped(done: Sequence[object], skipped: dict[str, str]) -> None:
    """Say why some drives or groups have no result. If none has one, that is a failure."""
    if not done:
        raise InputError("\n".join(map(plain, skipped.values())))
    for reason in skipped.values():
        print(plain(f"skipped {reason}"), file=sys.stderr)
