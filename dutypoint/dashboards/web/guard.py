"""What every request must pass: the Host check, the password, the cross-site check and a limit on size."""

import base64
import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dutypoint.errors import InputError
from dutypoint.ingest.stream import http
from dutypoint.settings import Settings

UPLOAD_BYTES = 1 << 30
UPLOAD_PATHS = ("/upload", "/api/imports", "/api/nameplates")
FORM_BYTES = 1 << 20
HEALTH_PATH = "/healthz"
# The plots are inline SVG with style attributes. Scripts come from /static alone.
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache, private",
}


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def check_address(host: str, settings: Settings) -> None:
    """Refuse to listen beyond this machine without a password."""
    address = _address(host)
    if not (settings.web_password or host == "localhost" or (address and address.is_loopback)):
        raise InputError(
            f"anyone who can reach {host or 'this machine'} could read and change the data: "
            "set DUTYPOINT_WEB_PASSWORD, or leave --host at 127.0.0.1"
        )


def _host_name(authority: str) -> str:
    try:
        return urlsplit(f"//{authority.strip()}").hostname or ""
    except ValueError:
        return ""


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings, host: str) -> None:
        self.app = app
        self.names = {"localhost", *map(_host_name, [host, *settings.web_hosts.split(",")])} - {""}
        self.credentials = b""
        if settings.web_password:
            self.credentials = f"{settings.web_user}:{settings.web_password.get_secret_value()}".encode()
            self.names.add(socket.gethostname().lower())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        # Ingest has its own token and limit, and the health check tells nothing.
        refusal = None if scope["path"] in (http.PATH, HEALTH_PATH) else self._refusal(scope)
        await (refusal or self.app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        # A foreign site can point its own name at us, but not a bare address.
        name = _host_name(headers.get("host", ""))
        if name not in self.names and not _address(name):
            return PlainTextResponse("This host name is not known here: add it to DUTYPOINT_WEB_HOSTS.", 400)
        if self.credentials and not self._is_signed_in(headers.get("authorization", "")):
            challenge = {"WWW-Authenticate": 'Basic realm="dutypoint", charset="UTF-8"'}
            return PlainTextResponse(
                "Sign in with the user name and password of these pages.", 401, challenge
            )
        if scope["method"] in ("GET", "HEAD"):
            return None
        if _is_cross_site(headers):
            return PlainTextResponse(
                "Changes are accepted only from these pages, not from another site.", 403
            )
        if "transfer-encoding" in headers:
            return PlainTextResponse("Send a Content-Length.", 411)
        limit = UPLOAD_BYTES if scope["path"] in UPLOAD_PATHS else FORM_BYTES
        if int(headers.get("content-length", 0)) > limit:
            return PlainTextResponse(
                f"More than {limit >> 20:,} MiB cannot be sent here. `dutypoint import` takes larger logs.",
                413,
            )
        return None

    def _is_signed_in(self, authorization: str) -> bool:
        scheme, _, encoded = authorization.partition(" ")
        try:
            return scheme.lower() == "basic" and hmac.compare_digest(
                base64.b64decode(encoded), self.credentials
            )
        except ValueError:
            return False


def _is_cross_site(headers: Headers) -> bool:
    """Browsers say where a write comes from, in one header or the other. A script sends neither."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2].lower() != headers["host"].lower()
