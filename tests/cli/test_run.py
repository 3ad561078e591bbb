"""`dutypoint run` without Kafka."""

import json
import os
import signal
import socket

import psutil
import pytest

from dutypoint.ingest.stream import http, producer
from infra.servers import free_port
from tests.fixtures.faults import server_stopped
from tests.fixtures.roles import fetch, until
from tests.jobs.fleets import log, onboard, pump, status_of


def children(run):
    """The newest process id of each role."""
    return {line["child"]: line["pid"] for line in run.logged() if line["message"] == "started a role"}


def have_ended(pids):
    def ended(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(ended, pids))


@pytest.mark.slow
def test_posted_samples_become_findings_though_the_worker_is_killed(db, start_role):
    onboard(db, {"P1": pump()})
    port = free_port()
    run = start_role("run", "--port", port, database_url=db.url, ingest_token="sesame", metrics_port="")
    until(lambda: fetch(port, "/healthz")[0] == 200)
    first = children(run)
    assert sorted(first) == ["jobs", "serve", "worker"]
    os.kill(first["worker"], signal.SIGKILL)

    [body] = producer.encode(log(power_kw=27), 1000)  # a third above the nameplate's power
    code, answer = fetch(port, http.PATH, body, {"Authorization": "Bearer sesame"})
    assert (code, json.loads(answer)["stored"]) == (200, 288)
    until(lambda: status_of(db).open_findings)
    assert children(run)["worker"] != first["worker"]

    assert run.stop() == 0
    assert have_ended(children(run).values())
    stopped = sorted(line["role"] for line in run.logged() if line["message"] == "stopped")
    assert stopped == ["jobs", "run", "serve", "worker"]


def test_the_roles_do_not_outlive_a_killed_run(db, start_role):
    run = start_role("run", "--port", free_port(), database_url=db.url, metrics_port="")
    until(lambda: len(children(run)) == 3)
    run.kill()
    until(lambda: have_ended(children(run).values()))


@pytest.mark.slow
def test_a_role_that_cannot_start_ends_the_run(cli, db):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli(
            "run", "--port", taken.getsockname()[1], env={"DUTYPOINT_DATABASE_URL": db.url}, ok=False
        )
    assert "Choose another --port" in result.stderr
    assert result.stderr.endswith("error: serve cannot start; its own message is above\n")


def test_a_public_address_without_a_password_is_refused_before_anything_starts(cli, tmp_path):
    [line] = cli("run", "--host", "0.0.0.0", ok=False).stderr.splitlines()
    assert "set DUTYPOINT_WEB_PASSWORD" in line
    assert not (tmp_path / "home").exists()


@pytest.mark.slow
def test_a_stopped_database_shows_in_health_and_holds_up_neither_gateways_nor_sigterm(db, start_role):
    port = free_port()
    run = start_role(
        "serve", "--port", port, database_url=db.url, ingest_token="sesame", database_timeout_s=3
    )
    until(lambda: fetch(port, "/healthz")[0] == run.health() == 200)
    [body] = producer.encode(log(count=2), 2)
    with server_stopped(db):
        assert fetch(port, http.PATH, body, {"Authorization": "Bearer sesame"})[0] == 503
        until(lambda: fetch(port, "/healthz")[0] == run.health() == 503)
        assert run.stop() == 0


def test_serve_without_a_worker_gives_no_figures_that_it_does_not_keep(db, start_role):
    port = free_port()
    start_role("serve", "--no-worker", "--port", free_port(), database_url=db.url, metrics_port=port)
    until(lambda: fetch(port, "/healthz")[0] == 200)
    metrics = fetch(port, "/metrics")[1]
    assert "dutypoint_failures_total" in metrics
    assert "dutypoint_open_findings" not in metrics
