"""Where notifications go: each recipient of each Apprise URL, and how much one message to it may hold."""

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from dutypoint.errors import InputError
from dutypoint.jobs.notify_text import Message
from dutypoint.settings import Settings

SEND_TIMEOUT_S = 60
TITLE_MARKUP = 24  # characters allowed for what Apprise puts around a title when it counts towards the body


class Destination(NamedTuple):
    # Digests, since the database must not hold a URL's secrets. Having had a message as a whole URL counts too.
    key: str
    url_key: str
    name: str
    plugin: Any  # Apprise's, with one recipient

    def fits(self, message: Message) -> bool:
        """Whether it arrives as one message. A URL that asks for `overflow=split` takes any length."""
        from apprise import OverflowMode
        from apprise.conversion import convert_between

        plugin = self.plugin
        if plugin.overflow_mode == OverflowMode.SPLIT:
            return True
        body = convert_between("text", plugin.resolve_format("text"), message.body)
        shares_with_title = plugin.title_maxlen <= 0 or plugin.overflow_amalgamate_title
        length = len(body) + shares_with_title * (len(message.title) + TITLE_MARKUP)
        lines = body.count("\n") + 1 + (plugin.title_maxlen <= 0)
        return length <= plugin.body_maxlen and not 0 < plugin.body_max_line_count < lines

    def send(self, message: Message) -> bool:
        from apprise import Apprise

        title, body, tone = message
        # Declared as text, the body is escaped for services that speak HTML or Markdown.
        return bool(
            Apprise(self.plugin).notify(body, title, tone, body_format="text", timeout=SEND_TIMEOUT_S)
        )


def destinations(settings: Settings) -> list[Destination]:
    """Those of DUTYPOINT_NOTIFY_URLS. Raises InputError for a URL that Apprise cannot read."""
    urls = settings.notify_urls.get_secret_value().split() if settings.notify_urls else []
    return [each for number, url in enumerate(dict.fromkeys(urls), 1) for each in _of_url(url, number)]


def _of_url(url: str, number: int) -> Iterator[Destination]:
    """Apprise fails a URL as a whole if one recipient fails, so that a retry would repeat it to the others."""
    whole = _plugin(url, number)
    name, url_key = f"URL {number} ({whole.service_name})", _digest(url)
    field = "channels" if hasattr(whole, "channels") and not hasattr(whole, "targets") else "targets"
    recipients = _recipients(whole, field)
    if len(recipients) < 2:
        yield Destination(url_key, url_key, name, whole)
        return
    for place, recipient in enumerate(recipients, 1):
        plugin = _plugin(url, number)
        setattr(plugin, field, [recipient])
        if _is_mail(plugin):
            plugin.cc, plugin.bcc = set(), set()
        yield Destination(_digest(f"{url} {recipient}"), url_key, f"recipient {place} of {name}", plugin)


def _recipients(plugin: Any, field: str) -> list[Any]:
    """Empty where the service keeps them in a form not known to divide. Copies get a mail of their own."""
    listed = getattr(plugin, field, None)
    if not isinstance(listed, list):
        return []
    if _is_mail(plugin):
        copies = (plugin.cc | plugin.bcc) - {address for _, address in listed}
        return [*listed, *((False, address) for address in sorted(copies))]  # False: it has no name
    # Some services share the recipients out over several fields, and their length counts them all.
    return listed if len(listed) == len(plugin) else []


def _is_mail(plugin: Any) -> bool:
    from apprise.plugins.email import NotifyEmail

    return isinstance(plugin, NotifyEmail)


def _plugin(url: str, number: int) -> Any:
    from apprise import Apprise, OverflowMode

    plugin = Apprise.instantiate(url)
    if plugin is None:
        raise InputError(f"DUTYPOINT_NOTIFY_URLS: URL {number} is not one that Apprise can use")
    if "overflow=" not in url:
        plugin.overflow_mode = OverflowMode.TRUNCATE  # else what is too long even so is refused for ever
    return plugin


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
