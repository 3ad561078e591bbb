"""A database's estimates for the routes, the export and the plots. Those that it does not store are computed again."""

from collections import namedtuple
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from itertools import dropwhile, islice
from typing import Any

import numpy as np
import pandas as pd

from dutypoint.model.machine import Machine
from dutypoint.model.samples import ESTIMATE_COLUMNS
from dutypoint.store import spans
from dutypoint.store.reading import history, pages
from dutypoint.store.records import machines
from dutypoint.store.results import kept_estimates
from dutypoint.store.server import binary
from dutypoint.store.server.queries import Connection
from dutypoint.workflows import context
from dutypoint.workflows.by_period import estimate

# Judgements.
SAMPLES_AT_ONCE = 20_000  # a first page should not wait for many more than it shows
COMPUTED_POINTS, POINTS_AT_ONCE = 400, 50  # of a plot; each is read with the samples that bear on it
TICK = timedelta(microseconds=1)

Row = namedtuple("Row", ESTIMATE_COLUMNS)  # type: ignore[misc]


@contextmanager
def table(
    conn: Connection,
    name: pages.Table,
    *,
    site: str = "",
    drive_id: str = "",
    since: datetime | None = None,
    until: datetime | None = None,
    limit: int | None = None,
) -> Iterator[tuple[list[str], Iterator[Any]]]:
    """As `pages.table`, but the table of estimates has a row for each sample, whether it is stored or not."""

    def is_stored() -> bool:
        kept_since = kept_estimates.since(conn) if name == "estimates" else None
        return kept_since is None or (since is not None and since >= kept_since)

    if is_stored():
        with pages.table(
            conn, name, site=site, drive_id=drive_id, since=since, until=until, limit=limit
        ) as found:
            if is_stored():  # still, now that the cursor has its snapshot
                yield found
                return
    with closing(_rows(conn, pages.logged_drives(conn, site, drive_id), since, until)) as rows:
        yield list(ESTIMATE_COLUMNS), islice(rows, limit)


def points(conn: Connection, machine: Machine, hourly: pd.DataFrame, first: datetime | None) -> pd.DataFrame:
    """Estimates with a flow, spread evenly over the running time since `first`. `hourly` must cover that time."""
    stored = pages.points(conn, machine.drive_id, first)
    if not (kept_since := kept_estimates.since(conn)):
        return stored
    hours = hourly.loc[hourly["estimated_s"] > 0, "hour"]
    hours = hours[hours >= first] if first else hours
    if (older := hours[hours < kept_since]).empty:
        return stored

    # Each part of the plot gets its share of the points, so that neither outweighs the other.
    count, random = int(np.ceil(COMPUTED_POINTS * len(older) / len(hours))), np.random.default_rng(0)
    stored = stored.take(np.sort(random.permutation(len(stored))[: COMPUTED_POINTS - count]))
    place, within_hour = np.divmod((np.arange(count) + random.random(count)) * len(older) / count, 1)
    instants = binary.naive(older)[place.astype(int)] + within_hour * np.timedelta64(3_600_000_000, "us")
    key = machines.key_of(conn, machine.drive_id)
    times = np.unique(
        history.widened(conn, spans.make(key, instants, instants), 1)["last"]
    )  # the next samples'
    found = [
        _computed(conn, key, machine, spans.make(key, part, part))
        for part in np.array_split(times, -(-len(times) // POINTS_AT_ONCE))
    ]
    computed = pd.concat(found).dropna(subset="flow_m3h")[list(pages.PLOTTED)].astype({"zone": str})
    return pd.concat([computed, stored] if len(stored) else [computed], ignore_index=True)


def _rows(
    conn: Connection, drives: list[Any], since: datetime | None, until: datetime | None
) -> Generator[Any, None, None]:
    for drive in drives:
        yield from _rows_of(conn, drive, since, until)


def _rows_of(conn: Connection, drive: Any, since: datetime | None, until: datetime | None) -> Iterator[Any]:
    """Housekeeping may delete estimates meanwhile, so where they start is read after the cursor has its snapshot."""
    with pages.table(conn, "estimates", drive_id=drive.drive_id, since=since, until=until) as (_, stored):
        kept_since = kept_estimates.since(conn)
        assert kept_since is not None
        first = max(drive.first_time, since or drive.first_time)
        last = min(drive.last_time, min(kept_since, until or kept_since) - TICK)
        if first <= last:
            key, machine = machines.key_of(conn, drive.drive_id), machines.load_one(conn, drive.drive_id)
            wanted = spans.between(key, first, last)
            for batch in history.batches_in_order(conn, spans.whole(wanted, "h"), SAMPLES_AT_ONCE):
                estimates = _computed(conn, key, machine, batch)
                yield from _as_stored(estimates[estimates["time"].between(first, last)])
        yield from dropwhile(lambda row: row.time < kept_since, stored)


def _computed(conn: Connection, key: int, machine: Machine, wanted: np.ndarray) -> pd.DataFrame:
    columns = context.read(conn, {key: machine}, wanted)
    assert columns is not None
    estimates = estimate({machine.drive_id: machine}, history.as_samples(columns, {key: machine}))
    return estimates[spans.contain(wanted, columns["drive"], columns["time"])]


def _as_stored(estimates: pd.DataFrame) -> Iterator[Any]:
    """Rows as the view gives them: with the digits of single precision, and None for what is not known."""
    columns: dict[str, Any] = {name: estimates[name].tolist() for name in ("drive_id", *history.CODES)}
    columns["time"] = pd.DatetimeIndex(estimates["time"]).to_pydatetime()
    for name in history.ESTIMATE_VALUES:
        with np.errstate(over="ignore"):
            values = estimates[name].to_numpy("f4").astype(str).astype(float)
        columns[name] = np.where(np.isnan(values), None, values.astype(object))
    return map(Row._make, zip(*(columns[name] for name in ESTIMATE_COLUMNS), strict=True))
