"""`dutypoint serve`: the pages, the JSON API and HTTP ingest."""

import os
import socket
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.errors import InputError

if TYPE_CHECKING:
    from dutypoint.dashboards.web.context import Backend
    from dutypoint.operations.role import Role

app = typer.Typer()
LOOPBACK = "127.0.0.1"
PORT = 8000


@app.command()
def serve(
    host: Annotated[
        str, typer.Option(help="Any other than loopback needs DUTYPOINT_WEB_PASSWORD.")
    ] = LOOPBACK,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = PORT,
    worker: Annotated[
        bool, typer.Option(help="Also estimate and assess. Turn it off where `worker` and `jobs` run.")
    ] = True,
) -> None:
    """Serve the pages, the JSON API and HTTP ingest."""
    from dutypoint.cli.roles import database_for
    from dutypoint.dashboards.web.context import Backend
    from dutypoint.dashboards.web.guard import check_address
    from dutypoint.jobs.destinations import destinations
    from dutypoint.operations.role import running
    from dutypoint.settings import Settings

    settings = Settings()
    check_address(host, settings)
    if worker:
        destinations(settings)  # refuses a wrong URL now, not at the first finding
    with listen(host, port) as listener, running("serve", settings) as role, ExitStack() as stack:
        if db := stack.enter_context(database_for(role, settings)):
            backend = Backend(db, settings)
            if worker:
                from dutypoint.jobs.background import Background  # only here, or its metrics would show zeros

                work = stack.enter_context(Background(db, settings))
                backend = Backend(db, settings, changed=work.expedite, is_working=work.is_expediting)
            serve_pages(backend, listener, host, role)


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown address"
        raise InputError(f"cannot listen on {host}, port {port}: {cause}. Choose another --port") from None


def serve_pages(backend: "Backend", listener: socket.socket, host: str, role: "Role") -> None:
    """Print the address, and answer until the role is stopped."""
    from dutypoint.dashboards.web.server import serving

    with serving(backend, listener, host) as address:
        print(f"Open {address} in a browser. Ctrl-C stops it.", flush=True)
        role.repeat(lambda: None, retry=(), idle_s=1)
