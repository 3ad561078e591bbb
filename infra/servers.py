"""Starts real TimescaleDB and Kafka for tests and benchmarks, on loopback and free ports.

In order of choice: the server named in the environment, a container where Docker answers, the native scripts.
"""

import atexit
import os
import random
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import psycopg

NATIVE = Path(__file__).parent / "native"
TIMESCALEDB_IMAGE = "timescale/timescaledb:2.29.2-pg17"
KAFKA_IMAGE = "apache/kafka:4.1.0"
START_TIMEOUT_S = 180
# Below the ports that Linux and macOS give to outgoing connections, and spaced, since `dutypoint run` gives its
# roles the ports that follow its metrics port.
PORTS = range(10_000, 32_700, 20)


class Unavailable(Exception):
    """The server cannot be had on this machine. The message says what is missing."""


class Server:
    """A server that somebody else runs. Subclasses own theirs, and can `kill` it and `start` it again."""

    owned = False

    def __init__(self, address: str, probe: Callable[[str], None]) -> None:
        self.address = address
        self._probe = probe

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.remove()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.remove()

    def start(self) -> None:
        """Return once the server answers."""
        deadline = time.monotonic() + (START_TIMEOUT_S if self.owned else 0)
        while True:
            try:
                return self._probe(self.address)
            except Exception as error:
                if self.ended() or time.monotonic() > deadline:
                    raise RuntimeError(f"the server did not start: {error}\n{self.ended()}") from error
                time.sleep(0.2)

    def ended(self) -> str:
        """The last words of a server that is known to have ended."""
        return ""

    def kill(self) -> None:
        """End the server without a clean shutdown, keeping its data."""

    def remove(self) -> None:
        """End the server and delete its data."""


class Native(Server):
    owned = True

    def __init__(self, address: str, probe: Callable[[str], None], script: str) -> None:
        super().__init__(address, probe)
        self.script = NATIVE / script
        installed = subprocess.run([self.script, "install"], capture_output=True, text=True)
        if installed.returncode:
            raise Unavailable(f"no Docker engine answers, and {script} says: {installed.stderr[-600:]}")
        self.folder = Path(tempfile.mkdtemp(prefix="dutypoint-"))
        self.process: subprocess.Popen[bytes] | None = None
        self.arguments: list[str] = []
        self.crash_signal = signal.SIGKILL

    def start(self) -> None:
        with (self.folder / "log").open("ab") as log:
            command = [str(self.script), "serve", *self.arguments]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        super().start()

    def ended(self) -> str:
        return (self.folder / "log").read_text()[-3000:] if self.process and self.process.poll() else ""

    def kill(self) -> None:
        if self.process:
            self.process.send_signal(self.crash_signal)
            self.process.wait()

    def remove(self) -> None:
        self.kill()
        shutil.rmtree(self.folder)


class NativeTimescaleDB(Native):
    def __init__(self) -> None:
        port = free_port()
        super().__init__(f"postgresql://postgres@127.0.0.1:{port}/postgres", _probe_sql, "timescaledb.sh")
        self.arguments = [self.folder.name, str(port)]
        self.crash_signal = signal.SIGQUIT  # ends the backends too; the next start runs crash recovery

    def remove(self) -> None:
        super().remove()
        subprocess.run([self.script, "remove", self.folder.name], check=True)


class NativeKafka(Native):
    def __init__(self) -> None:
        self.port, self.controller_port = free_port(), free_port()
        super().__init__(f"127.0.0.1:{self.port}", _probe_kafka, "kafka.sh")
        self.arguments = [str(self.folder), str(self.port), str(self.controller_port)]


class Container(Server):
    """Bound to a fixed port, so that it keeps its address when started again."""

    owned = True

    def __init__(
        self, address: str, probe: Callable[[str], None], image: str, ports: dict[int, int], **env: str
    ) -> None:
        from testcontainers.core.container import DockerContainer

        super().__init__(address, probe)
        self.container = DockerContainer(image).with_envs(**env)
        bindings: dict[str, Any] = {str(inside): ("127.0.0.1", outside) for inside, outside in ports.items()}
        self.container.ports |= bindings  # with_bind_ports would publish them on every address
        self.container.start()

    def start(self) -> None:
        self.container.get_wrapped_container().start()
        super().start()

    def kill(self) -> None:
        self.container.get_wrapped_container().kill()
        self.container.get_wrapped_container().wait()

    def remove(self) -> None:
        self.container.stop()


def timescaledb() -> Server:
    """Enter the result to start it."""
    if url := os.environ.get("TEST_TIMESCALEDB_URL"):
        return Server(url, _probe_sql)
    if not docker_answers():
        return NativeTimescaleDB()
    port = free_port()
    url = f"postgresql://postgres@127.0.0.1:{port}/postgres"
    return Container(url, _probe_sql, TIMESCALEDB_IMAGE, {5432: port}, POSTGRES_HOST_AUTH_METHOD="trust")


def kafka() -> Server:
    """Enter the result to start it."""
    if address := os.environ.get("TEST_KAFKA_SERVERS"):
        return Server(address, _probe_kafka)
    if not docker_answers():
        return NativeKafka()
    port = free_port()
    return Container(
        f"127.0.0.1:{port}",
        _probe_kafka,
        KAFKA_IMAGE,
        {port: port},
        KAFKA_NODE_ID="1",
        KAFKA_PROCESS_ROLES="broker,controller",
        KAFKA_LISTENERS=f"PLAINTEXT://:{port},CONTROLLER://:9093",
        KAFKA_ADVERTISED_LISTENERS=f"PLAINTEXT://127.0.0.1:{port}",
        KAFKA_CONTROLLER_LISTENER_NAMES="CONTROLLER",
        KAFKA_CONTROLLER_QUORUM_VOTERS="1@localhost:9093",
        KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR="1",
        KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS="0",
        KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS="1000",
    )


@contextmanager
def kafka_topic(address: str, name: str, partitions: int = 4) -> Iterator[None]:
    from kafka import KafkaAdminClient

    with closing(KafkaAdminClient(bootstrap_servers=address)) as admin:
        admin.create_topics({name: {"num_partitions": partitions, "replication_factor": 1}})
    try:
        yield
    finally:
        with closing(KafkaAdminClient(bootstrap_servers=address)) as admin:
            admin.delete_topics([name])


def docker_answers() -> bool:
    with suppress(OSError, subprocess.TimeoutExpired):
        return subprocess.run(["docker", "info"], capture_output=True, timeout=20).returncode == 0
    return False


def free_port() -> int:
    """A free TCP port on loopback that no other call, in this process or another, is given while this one runs.

    The reservation is a UDP socket on the same number, which leaves the TCP port to the server.
    """
    for port in random.sample(PORTS, len(PORTS)):
        with suppress(OSError), ExitStack() as stack:
            reservation = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            reservation.bind(("127.0.0.1", port))
            socket.create_server(("127.0.0.1", port)).close()
            atexit.register(stack.pop_all().close)
            return port
    raise Unavailable("no port is free")


def _probe_sql(url: str) -> None:
    psycopg.connect(url, connect_timeout=10).close()


def _probe_kafka(address: str) -> None:
    from kafka import KafkaAdminClient

    host, _, port = address.partition(",")[0].rpartition(":")
    socket.create_connection((host, int(port))).close()  # kafka-python would leave a refused socket open
    with closing(KafkaAdminClient(bootstrap_servers=address)) as admin:
        admin.describe_groups(["probe"])  # raises until the broker can coordinate groups
