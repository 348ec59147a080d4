"""One HTTP exchange, bounded in time and size, that hands no key to another host or to a log."""

import logging
import re
import threading
import time
import zlib
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Self

import httpx

from feeds.files.limits import MAX_FILE_BYTES
from feeds.net.errors import BlockedError, NetworkError, TimedOutError, TransientError
from feeds.net.proxies import proxy_for, proxy_refusal, proxy_secrets
from feeds.net.tls import certificate_problem, tls_context
from feeds.redact import address, redact, url_tokens

MAX_REDIRECTS = 5

_exchange = threading.local()


@dataclass(frozen=True)
class Reply:
    status: int
    headers: httpx.Headers
    body: bytes

    @property
    def framed(self) -> bool:
        """Whether a cut would have been noticed."""
        return any(key in self.headers for key in ("content-length", "transfer-encoding"))


def header_time(headers: Mapping[str, str], name: str) -> float | None:
    """The Unix time in a header, if it has one."""
    try:
        moment = parsedate_to_datetime(headers.get(name, ""))
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def retry_after(headers: Mapping[str, str]) -> float:
    """The seconds that the server asks to be left alone for; 0 if it does not say."""
    text = headers.get("retry-after", "").strip()
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", text):
        return float(text)
    # A date is by the server's clock, which may not be ours.
    until, now = header_time(headers, "retry-after"), header_time(headers, "date") or time.time()
    return max(until - now, 0.0) if until else 0.0


class Transport:
    """Sends requests over shared connections.

    `headers` go to the first host only. With `head_only`, no redirect is followed, no body is
    read and nothing is logged. Setting `stop` ends an exchange at once.
    """

    def __init__(
        self,
        timeout: float,
        headers: Mapping[str, str],
        secrets: Sequence[str],
        *,
        head_only: bool = False,
        stop: threading.Event | None = None,
    ) -> None:
        self.secrets = [*secrets, *proxy_secrets()]
        self._timeout = timeout
        self._headers = headers
        self.head_only = head_only
        self._stop = stop or threading.Event()
        self._by_proxy: dict[str | None, httpx.Client] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        while self._by_proxy:
            self._by_proxy.popitem()[1].close()

    def send(self, request: httpx.Request) -> Reply:
        """Raises NetworkError.

        httpx's time-outs restart with every byte and leave out name look-ups, so the exchange
        runs in a thread that the caller can walk away from.
        """
        self._client(request.url)  # Loading the certificates does not count against the server.
        outcome: Future[Reply] = Future()
        abandoned = threading.Event()
        threading.Thread(target=self._run, args=(request, outcome, abandoned), daemon=True).start()
        deadline = time.monotonic() + self._timeout
        while not wait([outcome], timeout=0.05).done:
            if self._stop.is_set() or time.monotonic() > deadline:
                abandoned.set()
                self.close()
                raise (
                    TransientError("stopped by shutdown") if self._stop.is_set() else self._late()
                )
        return outcome.result()

    def _late(self) -> TimedOutError:
        what = "answer" if self.head_only else "whole reply"
        return TimedOutError(f"no {what} within {self._timeout:g} s")

    def _client(self, url: httpx.URL) -> httpx.Client:
        proxy = proxy_for(str(url))
        if (client := self._by_proxy.get(proxy)) is None:
            client = self._by_proxy[proxy] = _open(self._timeout, proxy)
        return client

    def _run(
        self, request: httpx.Request, outcome: Future[Reply], abandoned: threading.Event
    ) -> None:
        _exchange.transport, _exchange.abandoned = self, abandoned
        try:
            outcome.set_result(self._follow(request))
        except httpx.TimeoutException:
            outcome.set_exception(self._late())
        except (httpx.TransportError, zlib.error) as error:
            outcome.set_exception(_explained(error, bool(proxy_for(str(request.url)))))
        except (httpx.InvalidURL, UnicodeError):
            outcome.set_exception(NetworkError("redirected to something that is no address"))
        except Exception as error:
            outcome.set_exception(error)

    def _follow(self, first: httpx.Request) -> Reply:
        url, method, body = first.url, first.method, first.content
        plain = {k: v for k, v in first.headers.items() if k not in ("host", "content-length")}
        for _ in range(MAX_REDIRECTS + 1):
            headers = httpx.Headers(plain)
            if _same_server(first.url, url):
                headers.update(self._headers)
            _end_if_abandoned()
            with self._client(url).stream(
                method, url, headers=headers, content=body or None, extensions={"trace": _trace}
            ) as response:
                if response.status_code == httpx.codes.PROXY_AUTHENTICATION_REQUIRED:
                    raise proxy_refusal("407 Proxy Authentication Required")
                if self.head_only or not response.has_redirect_location:
                    content = b"" if self.head_only else _body(response)
                    return Reply(response.status_code, response.headers, content)
            if response.status_code == 303:
                method, body = "GET", b""
            url = self._next(first.url, url, response.headers["location"], body)
        raise NetworkError(f"more than {MAX_REDIRECTS} redirects")

    def _next(self, first: httpx.URL, url: httpx.URL, location: str, body: bytes) -> httpx.URL:
        target = url.join(location)
        if target.scheme not in ("https", url.scheme):
            raise NetworkError(f"refused a redirect from {url.scheme} to {target.scheme}")
        if _same_server(first, target):
            return target.copy_with(userinfo=first.userinfo)
        # File hosts pass a document's id on to their download servers.
        keys = set(self.secrets) - set(url_tokens(str(first)))
        outgoing = f"{target} {body.decode()}"
        if redact(outgoing, keys) != outgoing:
            raise NetworkError(
                f"refused a redirect that would give the key to {address(str(target))}; "
                "if the service has moved there, set its new address"
            )
        return target


def _same_server(first: httpx.URL, other: httpx.URL) -> bool:
    # The port is None where it is the scheme's own, so http may move on to https.
    return (first.host, first.port) == (other.host, other.port)


def _body(response: httpx.Response) -> bytes:
    too_large = NetworkError(f"the reply is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    if int(response.headers.get("content-length", 0)) > MAX_FILE_BYTES:
        raise too_large
    packed = response.headers.get("content-encoding", "").lower() in ("gzip", "x-gzip", "deflate")
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)
    body = bytearray()
    received = 0
    for chunk in response.iter_raw():
        received += len(chunk)
        body += unpacker.decompress(chunk, MAX_FILE_BYTES + 1 - len(body)) if packed else chunk
        if max(len(body), received) > MAX_FILE_BYTES:
            raise too_large
        _end_if_abandoned()
    if packed and received and not unpacker.eof:
        raise TransientError("the reply was cut off")
    return bytes(body)


def _end_if_abandoned() -> None:
    if _exchange.abandoned.is_set():
        raise TransientError("given up")


def _trace(step: str, details: object) -> None:
    """After a slow name look-up, a request that was reported as failed must not go out."""
    if step.endswith("send_request_headers.started"):
        _end_if_abandoned()


def _explained(error: Exception, through_proxy: bool) -> NetworkError:
    if problem := certificate_problem(error):
        return BlockedError(problem)
    if isinstance(error, httpx.ProxyError):
        return proxy_refusal(str(error))
    if isinstance(error, httpx.ConnectError):
        return TransientError(f"cannot connect{' through the proxy' * through_proxy}: {error}")
    return TransientError(f"the reply was cut off or garbled: {str(error) or type(error).__name__}")


def _open(timeout: float, proxy: str | None) -> httpx.Client:
    context = tls_context()
    try:
        secure = context if proxy and proxy.startswith("https") else None
        return httpx.Client(
            timeout=timeout,
            headers={"User-Agent": "regimewatch", "Accept-Encoding": "gzip"},
            verify=context,
            proxy=httpx.Proxy(proxy, ssl_context=secure) if proxy else None,
            trust_env=False,
        )
    except (ValueError, ImportError, httpx.InvalidURL):
        # The library's own message would show the proxy's password.
        raise BlockedError("HTTPS_PROXY, HTTP_PROXY or ALL_PROXY is no http:// address") from None


def _redact_record(record: logging.LogRecord) -> bool:
    """The library logs addresses and headers. Those of a receiver are secret as a whole."""
    if transport := getattr(_exchange, "transport", None):
        record.msg, record.args = redact(record.getMessage(), transport.secrets), None
    return not (transport and transport.head_only)


for _logger in ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy"):
    logging.getLogger(_logger).addFilter(_redact_record)
