"""Running the application on a socket."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from dutypoint.dashboards.web.app import create_app
from dutypoint.dashboards.web.context import Backend
from dutypoint.errors import DutypointError

_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}


@contextmanager
def serving(backend: Backend, listener: socket.socket, host: str) -> Iterator[str]:
    """Answer from a thread, and give the address to open. Signals are left to the caller."""
    config = uvicorn.Config(
        create_app(backend, host),
        log_config=None,
        log_level="warning",
        ws="none",
        timeout_graceful_shutdown=10,
    )
    server = uvicorn.Server(config)
    name, port = _EVERY_ADDRESS.get(host, host), listener.getsockname()[1]
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise DutypointError("the web server could not start; the log has the cause")
            time.sleep(0.01)
        yield f"http://{f'[{name}]' if ':' in name else name}:{port}/"
    finally:
        server.should_exit = True
        thread.join()
