"""Requests go to our own server on loopback; only their headers name other sites."""

import http.client

import pytest

from dutypoint.dashboards.web.context import Backend
from dutypoint.dashboards.web.guard import UPLOAD_BYTES, check_address
from dutypoint.errors import InputError
from dutypoint.settings import Settings
from tests.fixtures.pages import client_of


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "plant.example"])
def test_another_address_needs_a_password(host):
    with pytest.raises(InputError, match="DUTYPOINT_WEB_PASSWORD"):
        check_address(host, Settings.model_construct())
    check_address(host, Settings(web_password="secret"))


def test_foreign_host_names_are_refused(db):
    with client_of(Backend(db, Settings.model_construct(web_hosts="Pumps.example:8443"))) as web:
        for host, status in {
            "other.example": 400,
            "localhost.other.example": 400,
            "[": 400,
            "localhost:1": 200,
            "[::1]:1": 200,
            "pumps.example": 200,
        }.items():
            assert web.get("/", headers={"Host": host}).status_code == status, host


def test_only_these_pages_and_scripts_may_write(stocked, web):
    own = str(web.base_url).rstrip("/")
    for headers in (
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Origin": own},
    ):
        for path in ("/findings/1/acknowledge", "/api/findings/1/acknowledge", "/upload"):
            assert web.post(path, headers=headers).status_code == 403
    assert web.get("/api/findings/1").json()["finding"]["state"] == "open"
    for headers in ({}, {"Origin": own}, {"Sec-Fetch-Site": "same-origin"}):
        assert web.post("/api/findings/1/acknowledge", headers=headers).status_code == 200


def test_the_password_guards_all_but_health_and_ingest(db):
    sample = {"time": "2025-03-03T00:00:00Z", "drive_id": "P", "speed_rpm": 1450}
    with client_of(Backend(db, Settings(web_password="pä:ss", ingest_token="token"))) as web:
        for path in ("/", "/api/drives", "/api/openapi.json", "/export.csv", "/static/page.js"):
            assert web.get(path).status_code == 401
            assert web.get(path, auth=("auditor", "pä")).status_code == 401
            assert web.get(path, headers={"Authorization": "Basic ?"}).status_code == 401
            assert web.get(path, auth=("auditor", "pä:ss")).status_code == 200
        assert web.get("/healthz").json() == {"status": "ok"}
        assert web.post("/api/ingest", json=sample, auth=("auditor", "pä:ss")).status_code == 401
        assert (
            web.post("/api/ingest", json=sample, headers={"Authorization": "Bearer token"}).json()["stored"]
            == 1
        )


def test_a_body_that_is_too_large_is_refused_before_it_is_read(web):
    connection = http.client.HTTPConnection(web.base_url.host, web.base_url.port)
    connection.request("POST", "/upload", headers={"Content-Length": str(UPLOAD_BYTES + 1)})
    assert connection.getresponse().status == 413
    connection.close()
    assert web.post("/upload", content=iter([b"of no stated length"])).status_code == 411
