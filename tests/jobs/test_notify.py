"""Real Apprise against a webhook and a mail server on loopback."""

import email
import email.policy
import json
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import msgspec
import pytest
from aiosmtpd.controller import Controller

from dutypoint.errors import InputError
from dutypoint.jobs import notify
from dutypoint.jobs.destinations import destinations
from dutypoint.model.findings import Finding
from dutypoint.settings import Settings
from dutypoint.store.server.queries import as_json
from infra.servers import free_port

pytestmark = pytest.mark.filterwarnings("ignore:'imghdr' is deprecated")  # Apprise, on import


@pytest.fixture
def hook():
    """`.got` has each body that it accepted. Paths in `.down` answer 500."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if self.path not in server.down:
                server.got.append(body | {"path": self.path})
            self.send_response(500 if self.path in server.down else 200)
            self.end_headers()
            self.wfile.write(b"ok")

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.got, server.down, server.url = [], set(), f"json://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def mail():
    """Refuses every address that starts with `gone`."""

    class Inbox(list):
        async def handle_RCPT(self, _server, _session, envelope, address, _options):
            if address.startswith("gone"):
                return "550 No such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, _server, _session, envelope):
            self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    inbox = Inbox()
    server = Controller(inbox, "127.0.0.1", free_port())
    server.start()
    inbox.url = f"mailto://127.0.0.1:{server.port}?from=plant@example.com&to=auditor@example.com"
    yield inbox
    server.stop()


def queue(db, drive_id, event="opened", severity="warning", site="Mill", **fields):
    finding = Finding(
        drive_id=drive_id,
        kind="off_bep_low",
        severity=severity,
        since=datetime(2025, 3, 1, tzinfo=UTC),
        summary="Runs at 45 % of its best flow.",
        evidence={},
        advice="Open the valve.",
        **fields,
    )
    body = as_json(msgspec.to_builtins(finding) | {"site": site})
    sql(db, "INSERT INTO outbox (event, finding) VALUES (%s, %s::jsonb)", event, body)


def sql(db, statement, *values):
    with db.connection() as conn:
        cursor = conn.execute(statement, values)
        return [tuple(row) for row in cursor] if cursor.description else None


def test_a_finding_is_told_once_with_its_money_and_remedy(db, hook):
    money = {"cost_per_year": 1500, "cost_per_year_low": 900, "cost_per_year_high": 2100, "currency": "EUR"}
    queue(db, "P-1", kwh_per_year=10_000, extrapolated=True, observed_days=3, **money)
    for _ in range(2):
        notify.send_pending(db, Settings(notify_urls=hook.url))
    [got] = hook.got
    assert (got["title"], got["type"]) == ("dutypoint findings: 1 new", "warning")
    for part in ["P-1 at Mill", "45 %", "1,500 EUR a year (900 to 2,100), extrapolated from 3 days", "valve"]:
        assert part in got["message"]


def test_later_changes_wait_for_the_digest_unless_one_is_critical(db, hook):
    settings = Settings(notify_urls=hook.url)
    for drive_id, event in [("P-1", "opened"), ("P-2", "opened"), ("P-3", "opened"), ("P-3", "resolved")]:
        queue(db, drive_id, event)
        notify.send_pending(db, settings)
    assert len(hook.got) == 1
    sql(db, "UPDATE outbox SET tried_at = tried_at - interval '61 minutes'")
    notify.send_pending(db, settings)
    queue(db, "P-4", "escalated", "critical")
    notify.send_pending(db, settings)
    assert [got["title"].partition(": ")[2] for got in hook.got] == ["1 new", "1 new, 1 resolved", "1 worse"]


def test_a_long_digest_lists_the_dearest_and_counts_the_rest(db, hook):
    for number in range(25):
        queue(db, f"P-{number}", cost_per_year=number)
    notify.send_pending(db, Settings(notify_urls=hook.url))
    first, *_, last = hook.got[0]["message"].split("\n\n")
    assert "P-24" in first
    assert last.startswith("And 5 more")


def test_a_destination_that_is_down_is_retried_later_and_alone(db, hook):
    settings = Settings(notify_urls=f"{hook.url}/token-a {hook.url}/token-b")
    hook.down.add("/token-a")
    queue(db, "P-1")
    for attempt, longest_s in [(1, 30), (2, 60)]:
        notify.send_pending(db, settings)
        notify.send_pending(db, settings)  # too soon
        [(attempts, wait, row)] = sql(db, "SELECT attempts, retry_after - now(), outbox::text FROM outbox")
        assert attempts == attempt
        assert longest_s / 2 < wait.total_seconds() <= longest_s
        assert "URL 1" in row
        assert "token" not in row
        sql(db, "UPDATE outbox SET retry_after = now()")
    hook.down.clear()
    notify.send_pending(db, settings)
    assert [got["path"] for got in hook.got] == ["/token-b", "/token-a"]
    assert sql(db, "SELECT error, sent_at IS NOT NULL FROM outbox") == [(None, True)]


def test_a_bad_recipient_makes_no_other_get_a_mail_twice(db, mail):
    others = "gone@example.com,owner@example.com&cc=gone.too@example.com&bcc=archive@example.com"
    queue(db, "P-1")
    for _ in range(3):
        notify.send_pending(db, Settings(notify_urls=f"{mail.url},{others}"))
        sql(db, "UPDATE outbox SET retry_after = now()")
    assert sorted(letter["to"].partition("@")[0] for letter in mail) == ["archive", "auditor", "owner"]
    [(attempts, error)] = sql(db, "SELECT attempts, error FROM outbox")
    assert (attempts, error.count("recipient"), "example" in error) == (3, 2, False)


def test_a_digest_is_one_card_in_teams_and_one_sms_to_each_number_and_links_to_the_rest(db, monkeypatch):
    """Apprise does its own fitting, and only the call to the service is replaced. The limits are Apprise's."""
    teams = "workflows://127.0.0.1/workflow/signature"
    sms = f"twilio://AC{'a' * 32}:{'b' * 32}@15550100000/15550100001/15550100002"
    settings, sent = Settings(notify_urls=f"{teams} {sms}", web_url="https://pumps.example.com/"), []
    for kind in {type(destination.plugin) for destination in destinations(settings)}:
        monkeypatch.setattr(kind, "send", lambda _self, body, *_, **__: sent.append(body) or True)
    for number in range(25):
        queue(db, f"P-{number}", cost_per_year=number)
    notify.send_pending(db, settings)
    card, text, other_text = sent
    assert (len(card) <= 1000, len(text) <= 160, other_text) == (True, True, text)
    assert card.count("Mill") > 10
    assert "P-24" in text
    assert text.endswith("And 24 more: see https://pumps.example.com/findings")
    assert card.replace("\\", "").endswith("more: see https://pumps.example.com/findings")


def test_without_destinations_notices_are_kept_for_a_week(db):
    queue(db, "old")
    sql(db, "UPDATE outbox SET created_at = now() - interval '8 days'")
    queue(db, "new")
    notify.send_pending(db, Settings())
    assert sql(db, "SELECT error FROM outbox ORDER BY id") == [("given up",), (None,)]


def test_names_stay_text_in_html_mail_markdown_and_json(db, hook, mail):
    name = "<script>O'Brien; DROP =1+1 [x](y) @everyone"
    queue(db, name, site="Mill\r\nBcc: other@example.com")
    notify.send_pending(
        db, Settings(notify_urls=f"{mail.url}&format=html {hook.url} {hook.url}?format=markdown")
    )
    [letter] = mail
    html = letter.get_body(("html",)).get_content()
    assert "&lt;script&gt;" in html
    assert "<script>" not in html
    assert (letter["subject"], letter["bcc"]) == ("dutypoint findings: 1 new", None)
    text, markdown = (got["message"] for got in hook.got)
    assert name.replace("@", "@\u200b") + " at Mill Bcc: other@example.com" in text
    assert r"\[x\]" in markdown


def test_a_wrong_url_is_refused_without_being_quoted():
    with pytest.raises(InputError, match="URL 2 is not one") as raised:
        destinations(Settings(notify_urls="json://127.0.0.1 slak://secret"))
    assert "secret" not in str(raised.value)
