import csv
import io

import openpyxl
import pytest

from dutypoint.dashboards import export
from dutypoint.errors import InputError
from dutypoint.model.nameplate import Nameplate
from dutypoint.store.records import machines
from tests.fixtures.pages import HOURS, SECOND, SITE, THIRD, WORST


def as_csv(db, table, **chosen):
    with db.transaction() as conn:
        export.write_csv(out := io.StringIO(), conn, table, **chosen)
    return list(csv.DictReader(io.StringIO(out.getvalue())))


def as_xlsx(db, *tables):
    with db.transaction() as conn:
        export.write_xlsx(out := io.BytesIO(), conn, tables)
    return openpyxl.load_workbook(out)


def test_csv_marks_formulas_and_keeps_other_text(stocked):
    assert [row["drive_id"] for row in as_csv(stocked, "findings")] == [WORST, SECOND, f"'{THIRD}"]
    for table, rows in {"drives": 1, "daily": HOURS // 24, "hourly": HOURS, "estimates": HOURS}.items():
        assert [row["drive_id"] for row in as_csv(stocked, table, drive_id=THIRD)] == ["'=1+1"] * rows
    assert {row["drive_id"] for row in as_csv(stocked, "estimates", site=SITE)} == {WORST, SECOND}


def test_xlsx_holds_no_formula_and_no_link(stocked):
    names = ["{=1+1}", "http://example.org", "007", "<r><t>x</t></r>"]
    with stocked.transaction() as conn:
        machines.onboard(
            conn, [Nameplate(drive_id=n, speed_rpm=1450, flow_m3h=9, head_m=9, power_kw=1) for n in names]
        )
    book = as_xlsx(stocked, "findings", "drives", "daily")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "d", "b"}
    assert not any(cell.hyperlink for cell in cells)
    assert {cell.value for cell in book["drives"]["B"]} >= {WORST, SECOND, THIRD, *names}


def test_more_rows_than_a_sheet_holds_are_refused(stocked, monkeypatch):
    monkeypatch.setattr(export, "XLSX_ROWS", 10)
    with pytest.raises(InputError, match="export to CSV"):
        as_xlsx(stocked, "estimates")
