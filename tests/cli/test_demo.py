import httpx
import pytest

from dutypoint.model.findings import KINDS
from dutypoint.store.reading import status
from tests.fixtures.pages import started

PLOTS = {
    "fouling": "Fouling trend",
    "leakage": "Leakage",
    "dry_running": "Episodes",
    "level_low": "Reservoir level",
}


@pytest.mark.slow
def test_the_demo_finds_every_kind_and_leaves_the_users_data_alone(cli, db, tmp_path):
    assert "simulated machines" in cli("demo", "--no-serve", env={"DUTYPOINT_DATABASE_URL": db.url}).stdout
    with db.connection() as conn:
        assert status.read(conn).drives == 0
    assert [path.name for path in (tmp_path / "home").iterdir()] == ["demo"]

    with (
        started("demo", DUTYPOINT_HOME=str(tmp_path / "home")) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=60) as web,
    ):
        assert "this fleet is simulated" in web.get("/").text
        drives = {
            finding["kind"]: finding["drive_id"] for finding in web.get("/api/findings").json()["findings"]
        }
        assert drives.keys() == KINDS.keys()
        for kind, title in PLOTS.items():
            assert f"<h4>{title}</h4>" in web.get("/drive", params={"id": drives[kind]}).text
        savings = web.get("/api/savings").json()
        assert {saving["status"] for saving in savings["savings"]} == {"waiting", "proven", "fading"}
        assert (savings["confirmed"], savings["dismissed"]) == (4, 1)
        assert web.get("/api/findings?sort=payback").json()["findings"][0]["payback_years"] > 0
        assert web.get("/api/questions").json()["questions"][0]["cost_per_year"] > 0
