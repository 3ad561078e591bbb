"""Where a block of the file or a window of the spool ends changes nothing. Values are hand calculations."""

import pandas as pd
import pytest

from dutypoint.ingest.files.formats import delimited
from dutypoint.ingest.files.logs import spool

START = 1716199200  # on the hour
ROWS = 600


def log(headings, cells, step_s=60, start=START):
    """`cells` gives the nth row, from its drive on."""
    rows = (f"{start + step_s * n},{cells(n)}\n" for n in range(ROWS))
    return f"time,drive_id,{headings}\n" + "".join(rows)


@pytest.fixture
def read(files, monkeypatch):
    """Reads logs whole and in small pieces, and gives the samples that both ways agree on."""

    def outcome(logs, options):
        samples = files.samples(*logs, **options).dropna(axis=1, how="all")
        return samples, [report.summary() for report in files.reader.reports]

    def both_ways(*logs, **options):
        whole, account = outcome(logs, options)
        monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 3000)
        monkeypatch.setattr(spool, "WINDOW_ROWS", 100)
        pieces, account_of_pieces = outcome(logs, options)
        pd.testing.assert_frame_equal(pieces, whole)
        assert account_of_pieces == account
        return whole

    return both_ways


@pytest.mark.parametrize(("good", "bad"), [(1, 0), (0, 1), (192, 24), ("true", "false")])
@pytest.mark.parametrize("outage", [100, 250])
def test_a_log_may_begin_in_an_outage(read, good, bad, outage):
    samples = read(log("power_kw,Quality", lambda n: f"P1,1,{bad}" if n < outage else f"P1,20,{good}"))
    assert samples.power_kw.tolist() == [20] * (ROWS - outage)


def test_each_row_has_the_zone_that_it_names(read):
    rows = (
        f"2024-05-20 {10 + n // 60}:{n % 60:02},{drive},20,{zone}\n"
        for drive, zone in (("007", "Europe/Berlin"), ("P1", "America/Chicago"))
        for n in range(200)
    )
    samples = read("time,drive_id,power_kw,timezone\n" + "".join(rows))
    assert samples.groupby("drive_id").time.min().dt.hour.tolist() == [8, 15]


def test_a_zone_that_is_not_known_is_told(files):
    files.samples("time,drive_id,power_kw,timezone\n2024-05-20 10:00,P1,20,Europe/Berln\n")
    assert "'Europe/Berln' in the rows was not applied" in files.notices
