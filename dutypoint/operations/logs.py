"""Logs as one JSON object a line, on stderr, with secrets masked."""

import json
import logging
import re
from collections.abc import Iterable
from datetime import UTC, datetime

from dutypoint.settings import Settings

MASK = "***"
_PASSWORDS = re.compile(r"(://[^/:@\s]*:)[^@\s]+(?=@)|(password=)[^\s&]+", re.IGNORECASE)
_NOT_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


def masked(text: str, secrets: Iterable[str] = ()) -> str:
    """`text` without the given secrets, and without the password of any URL or connection string."""
    for secret in sorted(secrets, key=len, reverse=True):
        text = text.replace(secret, MASK)
    return _PASSWORDS.sub(lambda match: (match[1] or match[2]) + MASK, text)


class JsonFormatter(logging.Formatter):
    """Whatever is passed as `extra=` becomes a field of the line."""

    def __init__(self, role: str, secrets: Iterable[str]) -> None:
        super().__init__()
        self.role = role
        self.secrets = tuple(secrets)

    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "role": self.role,
            "message": record.getMessage(),
            **{key: value for key, value in vars(record).items() if key not in _NOT_FIELDS},
        }
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        return json.dumps({key: self._plain(value) for key, value in fields.items()})

    def _plain(self, value: object) -> object:
        return value if isinstance(value, int | float | None) else masked(str(value), self.secrets)


def configure(role: str, settings: Settings) -> None:
    """Send this process's logs and warnings to stderr."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(role, settings.secrets()))
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("apprise").setLevel(logging.CRITICAL)  # it quotes its URLs, which hold tokens
    if settings.log_level != "debug":  # it announces each attempt; the roles speak for it
        logging.getLogger("kafka").setLevel(logging.CRITICAL)
