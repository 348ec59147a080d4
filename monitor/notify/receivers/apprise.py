"""Slack, Teams, ntfy and the many other services that Apprise speaks to."""

import logging
import re
from collections.abc import Sequence
from typing import Any, ClassVar

from pydantic import SecretStr, field_validator

from monitor.model.notice import Notice
from monitor.model.text import one_line
from monitor.notify import digest
from monitor.notify.receivers.base import Context, DeliveryError, DigestReceiver
from monitor.notify.settings import Secret

_MOST_LINES = 20
_NOTIFY_TYPES = {
    "confirmed": "failure",
    "warning": "warning",
    "retracted": "info",
    "resolved": "success",
    "brief": "info",
}
# Where a zero-width space stops a chat from seeing a mention, a tag or a disguised link.
_INSIDE_MARKUP = re.compile(r"(?<=[@<])(?=\S)|(?<=\])(?=\()")
_ZERO_WIDTH_SPACE = "\u200b"


class Apprise(DigestReceiver):
    """Sends digests to the one service that `url` names."""

    type: ClassVar[str] = "apprise"

    url: Secret

    @field_validator("url")
    @classmethod
    def _one_service(cls, url: SecretStr) -> SecretStr:
        _client(url)
        return url

    def address(self) -> str:
        return self.url.get_secret_value()

    def secrets(self) -> list[str]:
        return [self.url.get_secret_value()]

    def send(self, notices: Sequence[Notice], context: Context) -> None:
        client = _client(self.url)
        from monitor.notify.receivers.apprise_network import PROBLEM, WAIT, install

        install()
        news = digest.latest_news(notices)
        # Services escape the body but not always the title, so that holds no series' name.
        title = digest.tally(news)
        result = client.notify(
            title=title,
            body=_body(news, context, room=client[0].body_maxlen - len(title)),
            notify_type=_NOTIFY_TYPES["resolved" if news[0].ended_event else news[0].status],
            body_format="text",
            timeout=self.timeout,
        )
        if not result:
            cause = _logged(result, PROBLEM) or self._cause(result)
            wait = float(_logged(result, WAIT) or 0)
            raise DeliveryError(f"{client[0].service_name}: {cause}", wait)

    def _cause(self, result: Any) -> str:
        """Only what is known to be harmless is taken from its log, which may hold tokens."""
        text = " ".join(entry.message for entry in result.logs())
        if status := re.search(r"error=(\d{3})\b", text):
            return f"HTTP {status[1]}"
        if result.status.name == "TIMEOUT":
            return f"no answer within {self.timeout:g} s"
        return "cannot connect" if "connection error" in text.lower() else "it was not delivered"


def _logged(result: Any, prefix: str) -> str | None:
    lines = [entry.message for entry in result.logs() if entry.message.startswith(prefix)]
    return lines[-1].removeprefix(prefix) if lines else None


def _client(url: SecretStr) -> Any:
    try:
        import apprise
    except ImportError:
        raise ValueError("this needs an extra: pip install 'regimewatch[apprise]'") from None
    for library in ("apprise", "urllib3"):  # They log URLs.
        logging.getLogger(library).propagate = False
    client = apprise.Apprise()
    if not client.add(url.get_secret_value()):
        raise ValueError("Apprise does not take this URL; it should look like slack://A/B/C")
    if len(client) > 1:
        raise ValueError("give each service its own receiver, so that a retry repeats nothing")
    return client


def _body(news: Sequence[Notice], context: Context, room: int) -> str:
    """As many lines as the service has room for, and then a count of the rest."""
    link = context.link(news[0]) if len(news) == 1 else context.home
    if len(news) == 1:
        lines = [_without_markup(news[0].message)]
    else:
        lines = [
            f"{digest.tag(notice)}: {_without_markup(notice.message)}"
            for notice in news[:_MOST_LINES]
        ]
    while True:
        rest = len(news) - len(lines)
        body = "\n".join(filter(None, [*lines, f"… and {rest} more" if rest else "", link]))
        # Escaping lengthens the text, so a quarter of the room is left for it.
        if len(lines) == 1 or len(body) <= 0.75 * room:
            return body
        lines.pop()


def _without_markup(text: str) -> str:
    return _INSIDE_MARKUP.sub(_ZERO_WIDTH_SPACE, one_line(text))
