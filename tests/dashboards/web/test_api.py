import jsonschema
import pytest

from dutypoint.dashboards.web.context import Backend
from dutypoint.settings import Settings
from dutypoint.store.server.database import Database
from tests.fixtures.pages import PLANT, SECOND, SITE, SOUND, THIRD, WORST, client_of


def test_every_answer_fits_its_openapi_schema(stocked, web):
    spec = web.get("/api/openapi.json").json()
    for path, operations in spec["paths"].items():
        if "get" in operations:
            answer = web.get(path.replace("{id}", "1"), params={"id": WORST})
            schema = operations["get"]["responses"]["200"]["content"]["application/json"]["schema"]
            assert answer.status_code == 200
            jsonschema.validate(answer.json(), schema | {"components": spec["components"]})
            assert path in web.get("/api").text
    assert web.get("/docs").status_code == 404  # FastAPI's own page would load a CDN's scripts


def test_reading(stocked, web):
    def get(path, **query):
        return web.get(f"/api/{path}", params=query).json()

    page = get("drives", limit=2, offset=1)
    assert (page["total"], [drive["drive_id"] for drive in page["drives"]]) == (len(PLANT), [SECOND, THIRD])
    assert all(get("drive", id=name)["nameplate"]["drive_id"] == name for name in PLANT)
    costs = [finding["cost_per_year"] for finding in get("findings", site=SITE)["findings"]]
    assert get("totals", site=SITE)["savings"][0]["cost"] == pytest.approx(sum(costs))

    rows = get("estimates", id=SOUND, since="2025-03-03T03:00+02:00", until="2025-03-03T03:00Z")["estimates"]
    assert [row["time"] for row in rows] == ["2025-03-03T01:00:00Z", "2025-03-03T02:00:00Z"]
    assert rows[0]["flow_low_m3h"] < 100 < rows[0]["flow_high_m3h"]  # it runs at its nameplate point


def test_a_findings_life_is_in_its_history(stocked, web):
    assert web.post("/api/findings/1/snooze", json={"days": 2, "note": "Shutdown"}).json()["finding"][
        "snoozed_until"
    ]
    web.post("/api/findings/1/reopen")
    answer = web.post("/api/findings/1/acknowledge").json()
    assert answer["finding"]["state"] == "acknowledged"
    assert [(event["event"], event["actor"], event["note"]) for event in answer["history"]] == [
        ("opened", "", ""),
        ("snoozed", "auditor", "Shutdown"),
        ("reopened", "auditor", ""),
        ("acknowledged", "auditor", ""),
    ]


def test_refusals_name_their_cause(web):
    for path, status, cause in (
        ("drive?id=nobody", 404, "'nobody'"),
        ("findings/99", 404, "no finding 99"),
        ("drives?limit=0", 422, "limit"),
        ("drives?sort=1;DROP", 422, "sort"),
        ("drives?q=%00", 422, "NUL"),
        ("estimates?id=P&since=2025-03-03T00:00", 422, "timezone"),
    ):
        answer = web.get(f"/api/{path}")
        assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), answer.text


def test_an_absent_database_is_said_plainly(tmp_path):
    with client_of(Backend(Database(f"host={tmp_path}"), Settings.model_construct())) as web:
        assert [web.get(path).status_code for path in ("/", "/api/drives", "/healthz")] == [503] * 3
        assert "The database is not available" in web.get("/").text
