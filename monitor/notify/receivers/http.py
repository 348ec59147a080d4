"""Posting JSON to an address that may itself be a secret."""

import logging
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from monitor.notify.receivers.base import DeliveryError, Receiver, RejectedError
from monitor.notify.settings import Headers, HttpUrl, url_secrets, without_credentials

_ABOUT_THE_MESSAGE = (400, 409, 413, 422)
_ADVICE = {
    **dict.fromkeys((301, 302, 303, 307, 308), "redirects are not followed, so correct the url"),
    **dict.fromkeys((401, 403), "check the credentials"),
    **dict.fromkeys((404, 405, 410), "check the url"),
}


class HttpReceiver(Receiver):
    """A receiver that is reached at a URL."""

    url: HttpUrl
    headers: Headers = Field(default_factory=dict)

    def address(self) -> str:
        return without_credentials(self.url)

    def secrets(self) -> list[str]:
        return [*url_secrets(self.url), *(v.get_secret_value() for v in self.headers.values())]

    def post_json(self, url: str, body: bytes, headers: Mapping[str, str]) -> Mapping[str, str]:
        """Return the headers of a 2xx answer, or raise DeliveryError.

        The answer's body is not read: it could be endless, or repeat a secret.
        """
        import httpx

        from monitor.notify.receivers.sockets import Deadline, tls_context

        for library in ("httpx", "httpcore"):  # They log every URL.
            logging.getLogger(library).setLevel(logging.WARNING)
        sent = httpx.Headers({"Content-Type": "application/json", "User-Agent": "regimewatch"})
        sent.update({name: value.get_secret_value() for name, value in self.headers.items()})
        sent.update(headers)

        def trace(step: str, details: dict[str, Any]) -> None:
            if step.endswith("connect_tcp.complete"):
                deadline.watch(details["return_value"].get_extra_info("socket"))

        with Deadline(self.timeout) as deadline:
            try:
                with (
                    httpx.Client(timeout=self.timeout, verify=tls_context()) as client,
                    client.stream(
                        "POST", url, content=body, headers=sent, extensions={"trace": trace}
                    ) as response,
                ):
                    _check(response.status_code, response.headers.get("Retry-After", ""))
                    return response.headers
            except httpx.ConnectError as error:
                raise deadline.explain(f"cannot connect: {error}") from None
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                raise deadline.explain(f"the request failed ({type(error).__name__})") from None


def _check(code: int, retry_after: str) -> None:
    from http.client import responses

    if 200 <= code < 300:
        return
    text = f"HTTP {code} {responses.get(code, '')}".strip()
    if code in _ABOUT_THE_MESSAGE:
        raise RejectedError(text)
    raise DeliveryError(
        f"{text}; {_ADVICE[code]}" if code in _ADVICE else text,
        retry_after=float(retry_after) if retry_after.isdecimal() else 0.0,
    )
