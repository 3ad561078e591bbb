import socket
import subprocess
import sys
from pathlib import Path

import pytest

from infra import servers


def test_no_port_is_handed_out_twice_nor_by_another_process(monkeypatch):
    ours = [servers.free_port() for _ in range(3)]
    assert len(set(ours)) == 3
    socket.create_server(("127.0.0.1", ours[0])).close()  # a server can have it

    monkeypatch.setattr(servers, "PORTS", ours)
    with pytest.raises(servers.Unavailable):
        servers.free_port()
    program = f"from infra import servers; servers.PORTS = {ours}; servers.free_port()"
    other = subprocess.run(
        [sys.executable, "-c", program], cwd=Path(__file__).parents[1], capture_output=True
    )
    assert b"no port is free" in other.stderr


def test_a_port_that_a_server_listens_on_is_passed_over(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        monkeypatch.setattr(servers, "PORTS", [listener.getsockname()[1]])
        with pytest.raises(servers.Unavailable):
            servers.free_port()
