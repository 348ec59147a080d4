"""Posting JSON to an address that may itself be a secret."""

from collections.abc import Mapping
from typing import TYPE_CHECKING
from urllib.parse import parse_qsl, urlsplit

from pydantic import Field, SecretStr, field_validator

from feeds.net.settings import Headers, SecretUrl, revealed
from feeds.redact import address, header_secrets, url_secrets
from monitor.notify.receivers.base import DeliveryError, Receiver, RejectedError

if TYPE_CHECKING:
    from feeds.net.transport import Reply

_ABOUT_THE_MESSAGE = (400, 409, 413, 422)
_ADVICE = {
    **dict.fromkeys((301, 302, 303, 307, 308), "redirects are not followed, so correct the url"),
    **dict.fromkeys((401, 403), "check the credentials"),
    **dict.fromkeys((404, 405, 410), "check the url"),
}
# A part of the address that is this long is taken for a token, such as Slack's.
_SHORTEST_TOKEN = 16


class HttpReceiver(Receiver):
    """A receiver that is reached at a URL."""

    url: SecretUrl
    headers: Headers = Field(default_factory=dict)

    @field_validator("url")
    @classmethod
    def _one_address(cls, url: SecretStr) -> SecretStr:
        if " " in url.get_secret_value():
            raise ValueError("expected one address such as https://host/path, with no spaces")
        return url

    def address(self) -> str:
        return address(self.url.get_secret_value())

    def secrets(self) -> list[str]:
        url = self.url.get_secret_value()
        parts = urlsplit(url)
        pieces = [*parts.path.split("/"), *(value for _, value in parse_qsl(parts.query))]
        tokens = [piece for piece in pieces if len(piece) >= _SHORTEST_TOKEN]
        return [url, *url_secrets(url), *tokens, *header_secrets(revealed(self.headers))]

    def post_json(self, url: str, body: bytes, headers: Mapping[str, str]) -> "Reply":
        """Return a 2xx answer, or raise DeliveryError or NetworkError.

        The answer's body is not read: it could be endless, or repeat a secret.
        """
        import httpx

        from feeds.net.transport import Transport, retry_after

        sent = httpx.Headers({"Content-Type": "application/json"})
        sent.update(revealed(self.headers))
        sent.update(headers)
        with Transport(self.timeout, {}, self.secrets(), head_only=True) as transport:
            reply = transport.send(httpx.Request("POST", url, headers=sent, content=body))
        if 200 <= reply.status < 300:
            return reply
        text = f"HTTP {reply.status} {httpx.codes.get_reason_phrase(reply.status)}".strip()
        if reply.status in _ABOUT_THE_MESSAGE:
            raise RejectedError(text)
        advice = f"; {_ADVICE[reply.status]}" if reply.status in _ADVICE else ""
        raise DeliveryError(text + advice, retry_after(reply.headers))
