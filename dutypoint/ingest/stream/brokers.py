"""How to reach Kafka, for consumers and producers alike."""

import logging
import re
import ssl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from logging.handlers import BufferingHandler
from typing import Any

from kafka.errors import KafkaError

from dutypoint.errors import DutypointError, InputError
from dutypoint.settings import Settings

CONNECT_MS = 5000
_SERVER = re.compile(r"([\w.-]+|\[[0-9A-Fa-f:.]+\])(:\d{1,5})?")


class BrokerUnavailable(DutypointError):
    """Kafka cannot be reached or refuses us. Trying again later may succeed."""


@contextmanager
def connected(client_class: Any, settings: Settings, **options: Any) -> Iterator[Any]:
    """A kafka-python consumer or producer, which the caller closes. Its errors are translated here."""
    with ExitStack() as stack:

        def network(**config: Any) -> Any:
            # A client that fails to start leaves its network thread and sockets open.
            opened = client_class.DEFAULT_CONFIG["kafka_client"](**config)
            stack.callback(opened.close)
            return opened

        try:
            with _naming_the_cause():
                client = client_class(**client_options(settings), **options, kafka_client=network)
            yield client
        except KafkaError as error:
            raise BrokerUnavailable(f"Kafka at {settings.kafka_servers}: {error}") from error


@contextmanager
def _naming_the_cause() -> Iterator[None]:
    """A wrong password or certificate is raised as a time-out. Only kafka-python's log has the cause."""
    logger, heard = logging.getLogger("kafka.net.manager"), BufferingHandler(1000)
    level, propagate = logger.level, logger.propagate
    logger.setLevel(logging.WARNING)
    logger.propagate = False
    logger.addHandler(heard)
    try:
        yield
    except KafkaError as error:
        causes = [arg for record in heard.buffer for arg in record.args or () if isinstance(arg, KafkaError)]
        cause = next(iter(causes), error)
        if "socket disconnected" in str(cause):  # it can overtake the broker's own explanation
            cause = KafkaError("the broker hung up: check DUTYPOINT_KAFKA_SECURITY and username or password")
        raise cause from error
    finally:
        logger.removeHandler(heard)
        logger.setLevel(level)
        logger.propagate = propagate


def client_options(settings: Settings) -> dict[str, Any]:
    """kafka-python's options for the servers, TLS and SASL. Settings that contradict are refused."""
    servers = [server.strip() for server in settings.kafka_servers.split(",") if server.strip()]
    if not servers or not all(map(_SERVER.fullmatch, servers)):
        raise InputError("set DUTYPOINT_KAFKA_SERVERS to the brokers as host:port, separated by commas")
    options: dict[str, Any] = {
        "bootstrap_servers": servers,
        "bootstrap_timeout_ms": CONNECT_MS,
        "client_id": "dutypoint",
        "metrics_enabled": False,
        "reconnect_backoff_max_ms": 5000,
        "security_protocol": settings.kafka_security.upper(),
    }
    if settings.kafka_security.startswith("sasl"):
        if not (settings.kafka_user and settings.kafka_password):
            raise InputError("SASL needs DUTYPOINT_KAFKA_USER and DUTYPOINT_KAFKA_PASSWORD")
        options["sasl_mechanism"] = settings.kafka_sasl_mechanism.upper()
        options["sasl_plain_username"] = settings.kafka_user
        options["sasl_plain_password"] = settings.kafka_password.get_secret_value()
    elif settings.kafka_user or settings.kafka_password:
        raise InputError("a Kafka user needs DUTYPOINT_KAFKA_SECURITY=sasl_ssl or sasl_plaintext")
    if settings.kafka_security.endswith("ssl"):
        options["ssl_context"] = _tls(settings)
    elif settings.kafka_ca_file or settings.kafka_cert_file or settings.kafka_key_file:
        raise InputError("Kafka certificates need DUTYPOINT_KAFKA_SECURITY=ssl or sasl_ssl")
    return options


def _tls(settings: Settings) -> ssl.SSLContext:
    """The broker's certificate and name are always checked."""
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
        if settings.kafka_cert_file:
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file, password="")
    except OSError as error:
        raise InputError(f"the Kafka certificates and key must be unencrypted PEM files: {error}") from error
    return context
