"""One HTTP exchange, bounded in time and size, that hands no key to another host or to a log."""

import logging
import ssl
import threading
import time
import zlib
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import cache

import httpx

from feeds.errors import FeedError
from feeds.files.limits import MAX_FILE_BYTES
from feeds.sources.base import shutdown
from feeds.sources.redact import address, redact, url_tokens

MAX_REDIRECTS = 5

_exchange = threading.local()


class TransientError(Exception):
    """Trying again may help."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: httpx.Headers
    body: bytes

    @property
    def framed(self) -> bool:
        """Whether a cut would have been noticed."""
        return any(key in self.headers for key in ("content-length", "transfer-encoding"))


class Transport:
    """Sends requests over shared connections. `headers` go to the first host only."""

    def __init__(self, timeout: float, headers: Mapping[str, str], secrets: Sequence[str]) -> None:
        self._timeout = timeout
        self._headers = headers
        self._secrets = secrets
        self._http: httpx.Client | None = None

    def close(self) -> None:
        if self._http is not None:
            self._http.close()
            self._http = None

    def send(self, request: httpx.Request) -> Reply:
        """Raises TransientError or FeedError.

        httpx's time-outs restart with every byte and leave out name look-ups, so the exchange
        runs in a thread that the caller can walk away from.
        """
        self._http = self._http or _open(self._timeout)
        outcome: Future[Reply] = Future()
        threading.Thread(target=self._run, args=(self._http, request, outcome), daemon=True).start()
        deadline = time.monotonic() + self._timeout
        while not wait([outcome], timeout=0.05).done:
            if shutdown.is_set() or time.monotonic() > deadline:
                self.close()
                raise TransientError(
                    "stopped by shutdown" if shutdown.is_set() else self._too_slow()
                )
        return outcome.result()

    def _too_slow(self) -> str:
        return f"no whole reply within {self._timeout:g} s"

    def _run(self, http: httpx.Client, request: httpx.Request, outcome: Future[Reply]) -> None:
        _exchange.secrets = self._secrets
        try:
            outcome.set_result(self._follow(http, request))
        except httpx.TimeoutException:
            outcome.set_exception(TransientError(self._too_slow()))
        except (httpx.TransportError, zlib.error) as error:
            outcome.set_exception(_explained(error))
        except (httpx.InvalidURL, UnicodeError):
            outcome.set_exception(FeedError("redirected to something that is no address"))
        except Exception as error:
            outcome.set_exception(error)

    def _follow(self, http: httpx.Client, first: httpx.Request) -> Reply:
        url, method, body = first.url, first.method, first.content
        plain = {k: v for k, v in first.headers.items() if k not in ("host", "content-length")}
        for _ in range(MAX_REDIRECTS + 1):
            headers = httpx.Headers(plain)
            if _same_server(first.url, url):
                headers.update(self._headers)
            with http.stream(method, url, headers=headers, content=body or None) as response:
                if not response.has_redirect_location:
                    return Reply(response.status_code, response.headers, _body(response, http))
            if response.status_code == 303:
                method, body = "GET", b""
            url = self._next(first.url, url, response.headers["location"], body)
        raise FeedError(f"more than {MAX_REDIRECTS} redirects")

    def _next(self, first: httpx.URL, url: httpx.URL, location: str, body: bytes) -> httpx.URL:
        target = url.join(location)
        if target.scheme not in ("https", url.scheme):
            raise FeedError(f"refused a redirect from {url.scheme} to {target.scheme}")
        if _same_server(first, target):
            return target.copy_with(userinfo=first.userinfo)
        # File hosts pass a document's id on to their download servers.
        keys = set(self._secrets) - set(url_tokens(str(first)))
        outgoing = f"{target} {body.decode()}"
        if redact(outgoing, keys) != outgoing:
            raise FeedError(
                f"refused a redirect that would give the key to {address(str(target))}; "
                "if the service has moved there, set its new address"
            )
        return target


def _same_server(first: httpx.URL, other: httpx.URL) -> bool:
    # The port is None where it is the scheme's own, so http may move on to https.
    return (first.host, first.port) == (other.host, other.port)


def _body(response: httpx.Response, http: httpx.Client) -> bytes:
    too_large = FeedError(f"the reply is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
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
        if http.is_closed:
            raise TransientError("given up")
    if packed and received and not unpacker.eof:
        raise TransientError("the reply was cut off")
    return bytes(body)


def _explained(error: Exception) -> Exception:
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return FeedError(f"{error}; to trust your own authority, set SSL_CERT_FILE")
    if isinstance(error, httpx.ConnectError):
        return TransientError(f"cannot connect: {error}")
    return TransientError(f"the reply was cut off or garbled: {error or type(error).__name__}")


def _open(timeout: float) -> httpx.Client:
    headers = {"User-Agent": "regimewatch", "Accept-Encoding": "gzip"}
    try:
        return httpx.Client(timeout=timeout, headers=headers, verify=_certificates())
    except OSError as error:
        raise FeedError(f"cannot load the certificates; check SSL_CERT_FILE: {error}") from None
    except (ValueError, ImportError, httpx.InvalidURL):
        # The library's own message would show the proxy's password.
        raise FeedError("HTTPS_PROXY, HTTP_PROXY or ALL_PROXY is no http:// address") from None


@cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _redact_record(record: logging.LogRecord) -> bool:
    if secrets := getattr(_exchange, "secrets", None):
        record.msg, record.args = redact(record.getMessage(), secrets), None
    return True


for _logger in ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy"):
    logging.getLogger(_logger).addFilter(_redact_record)
