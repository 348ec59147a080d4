"""The HTTP client of every feed: pacing, retries, conditional requests and plain errors."""

import json
import random
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Self, TypeVar

import httpx

from feeds.errors import FeedError, InputError
from feeds.files.json_text import load_json
from feeds.net.errors import BlockedError, NetworkError, TimedOutError, TransientError
from feeds.net.transport import Reply, Transport, retry_after
from feeds.redact import address, redact
from feeds.sources.base import ServerDownError, UnreachableError, digest, shutdown
from feeds.sources.pacing import Rate, pacer_for

# Seconds before the first retry. It doubles with each further one.
BACKOFF = 1.0
# A longer wait fails the poll instead of holding its thread.
LONGEST_WAIT = 65.0

_TRANSIENT_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_REASON_KEYS = ("error_message", "errorMessage", "reason", "error", "message", "detail", "errors")
# Open-Meteo sends no Retry-After, but names the period whose quota is spent.
_SPENT_QUOTA = re.compile(r"\b(minutely|hourly|daily)\b[\w ]* limit", re.IGNORECASE)
_QUOTA_SECONDS = {"minutely": 60, "hourly": 3600, "daily": 86_400}
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body)", re.IGNORECASE)

T = TypeVar("T")
Query = Mapping[str, str | int | float]


class Client:
    """Requests for one poll. Whatever goes wrong is a FeedError without secrets."""

    def __init__(
        self,
        *,
        timeout: float = 60.0,
        retries: int = 3,
        headers: Mapping[str, str] | None = None,
        secrets: Sequence[str] = (),
        rates: Sequence[Rate] = (),
        timeout_advice: str = "",
    ) -> None:
        self._transport = Transport(timeout, headers or {}, secrets, stop=shutdown)
        self._retries = retries
        self._secrets = self._transport.secrets
        self._timeout_advice = timeout_advice
        self._rates = rates

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._transport.close()

    def json(
        self,
        url: str,
        query: Query | None = None,
        *,
        post: Mapping[str, object] | None = None,
        cost: float = 1.0,
    ) -> Any:
        """Get a JSON document, or post one and return the answer.

        `cost` is how many requests the service counts this one as.
        """
        request = httpx.Request("POST" if post else "GET", _with_query(url, query), json=post)
        return self._retrying(request, self._document, cost=cost)

    def download(
        self,
        url: str,
        query: Query | None = None,
        *,
        validators: dict[str, str],
        accept: str = "*/*",
        tolerate: Collection[int] = (),
    ) -> Reply | None:
        """Get a file, or None if it is the one that `validators` describe. They are updated.

        An empty reply or a web page is an error, unless its status is one to `tolerate`.
        """
        target = _with_query(url, query)
        name = digest(redact(str(target), self._secrets).encode())
        known = dict(validators) if validators.get("url") == name else {}
        conditions = {"If-None-Match": "etag", "If-Modified-Since": "last-modified"}
        headers = {header: known[key] for header, key in conditions.items() if key in known}
        request = httpx.Request("GET", target, headers={"Accept": accept, **headers})
        reply = self._retrying(request, _confirmer(), [*tolerate, *([304] if headers else [])])
        if reply.status == 304:
            return None
        if reply.status not in tolerate:
            self._require_data(reply.body, address(url))
        validators.clear()
        validators.update(url=name, body=digest(reply.body), **_validators(reply.headers))
        return None if known.get("body") == validators["body"] else reply

    def reason(self, body: bytes) -> str:
        """The gist of an error reply, in one short line."""
        text = body[:100_000].decode(errors="replace")
        try:
            document = json.loads(text)
            text = str(next(document[key] for key in _REASON_KEYS if document.get(key)))
        except (ValueError, AttributeError, StopIteration, RecursionError):
            title = re.search(r"<title>([^<]+)", text, re.IGNORECASE)
            text = title[1] if title else re.sub(r"<[^<>]*>", " ", text)
        # Redact before cutting, or half a key would be left.
        line = " ".join(redact(text, self._secrets).split())
        return "".join(filter(str.isprintable, line[:300]))

    def _retrying(
        self,
        request: httpx.Request,
        parse: Callable[[Reply], T],
        tolerate: Collection[int] = (),
        cost: float = 1.0,
    ) -> T:
        shown = redact(address(str(request.url)), self._secrets)
        tries = 0
        while True:
            try:
                self._await_turn(request.url, cost)
                return parse(self._checked(request, tolerate))
            except _UnconfirmedError:
                continue
            except TransientError as error:
                tries += 1
                problem = f"{shown}: {redact(str(error), self._secrets)}"
                if tries > self._retries:
                    times = f" (tried {tries} times)" if tries > 1 else ""
                    advice = self._timeout_advice if isinstance(error, TimedOutError) else ""
                    raise ServerDownError(problem + times + advice) from None
                shutdown.wait(min(BACKOFF * 2 ** (tries - 1), 30) * random.uniform(0.75, 1.25))
            except NetworkError as error:
                failure = UnreachableError if isinstance(error, BlockedError) else FeedError
                raise failure(f"{shown}: {redact(str(error), self._secrets)}") from None
            except FeedError as error:
                raise type(error)(f"{shown}: {redact(str(error), self._secrets)}") from None

    def _await_turn(self, url: httpx.URL, cost: float) -> None:
        pacer = pacer_for(url.netloc.decode())
        while not shutdown.is_set():
            wait = pacer.reserve(self._rates, cost)
            if not wait:
                return
            if wait > LONGEST_WAIT:
                raise ServerDownError(
                    f"the service's rate limit allows no request for {wait / 60:.0f} more minutes"
                )
            shutdown.wait(wait)
        raise ServerDownError("stopped by shutdown")

    def _checked(self, request: httpx.Request, tolerate: Collection[int]) -> Reply:
        reply = self._transport.send(request)
        if reply.status in (200, 203, 204) or reply.status in tolerate:
            return reply
        reason = self.reason(reply.body) or httpx.codes.get_reason_phrase(reply.status)
        problem = f"HTTP {reply.status}: {reason}"
        if reply.status not in _TRANSIENT_STATUSES:
            raise FeedError(problem)
        pause = retry_after(reply.headers) or _spent_quota_wait(reason)
        pacer_for(request.url.netloc.decode()).pause(pause)
        if pause > LONGEST_WAIT:
            raise ServerDownError(f"{problem} (asked to wait {pause / 60:.0f} minutes)")
        raise TransientError(problem)

    def _require_data(self, body: bytes, url: str) -> None:
        shown = redact(url, self._secrets)
        if not body or body.isspace():
            raise FeedError(f"{shown}: the reply is empty")
        if _WEB_PAGE.match(body):
            raise FeedError(f"{shown}: a web page came in place of data: {self.reason(body)}")

    def _document(self, reply: Reply) -> Any:
        try:
            return load_json(reply.body, "the reply")
        except InputError:
            # A server that fails part-way leaves half a document under a 200.
            start = self.reason(reply.body)[:120] or "it is empty"
            raise TransientError(f"the reply is not a whole JSON document: {start}") from None


class _UnconfirmedError(Exception):
    """The reply is believed only if it comes again."""


def _confirmer() -> Callable[[Reply], Reply]:
    """With no declared length, only a second download tells an odd ending from a cut one."""
    bodies: set[str] = set()

    def confirm(reply: Reply) -> Reply:
        if reply.framed or reply.body[-1:] in b"\r\n" or digest(reply.body) in bodies:
            return reply
        bodies.add(digest(reply.body))
        raise _UnconfirmedError if len(bodies) == 1 else TransientError("the reply was cut off")

    return confirm


def _with_query(url: str, query: Query | None) -> httpx.URL:
    return httpx.URL(url).copy_merge_params(query) if query else httpx.URL(url)


def _validators(headers: httpx.Headers) -> dict[str, str]:
    found = {key: headers[key] for key in ("etag", "last-modified") if key in headers}
    # A file that changes again within the second would keep its date.
    if found.get("last-modified") == headers.get("date", ""):
        del found["last-modified"]
    return {key: value for key, value in found.items() if value.isascii()}


def _spent_quota_wait(reason: str) -> float:
    spent = _SPENT_QUOTA.search(reason)
    return _QUOTA_SECONDS[spent[1].lower()] if spent else 0.0
