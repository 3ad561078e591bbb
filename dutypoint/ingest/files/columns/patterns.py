"""Settings that users give by heading, such as --column and --unit."""

import re
from collections.abc import Mapping

from dutypoint.errors import InputError
from dutypoint.model.samples import SIGNALS

_LONGEST = 200


class Patterns:
    """In a key, `*` matches any text and `{drive}` is carried over into the value."""

    def __init__(self, settings: Mapping[str, str]) -> None:
        self._exact = {" ".join(key.casefold().split()): value for key, value in settings.items()}
        self._patterns = []
        for key, value in settings.items():
            if "*" in key or "{drive}" in key:
                if key.count("*") + key.count("{drive}") > 3:
                    raise InputError(f"{key!r}: a pattern holds at most three of * and {{drive}}")
                pattern = re.escape(" ".join(key.split())).replace(r"\*", ".*")
                self._patterns.append((re.compile(pattern.replace(r"\{drive\}", "(.+)"), re.I), value))

    def get(self, heading: str) -> str:
        heading = " ".join(heading.split())
        if value := self._exact.get(heading.casefold()):
            return value
        for pattern, value in self._patterns:
            if found := pattern.fullmatch(heading[:_LONGEST]):
                if found.groups() and (value in SIGNALS or ":" in value):
                    return (value if ":" in value else "{drive}:" + value).replace("{drive}", found[1])
                return value
        return ""
