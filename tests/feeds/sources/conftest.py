import json
import threading
from dataclasses import dataclass, field
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

from feeds.sources import client, feed_class
from feeds.sources.base import Poll, shutdown
from feeds.sources.pacing import pacer_for

KEY = "k3y/with+signs0123456789"


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


@dataclass
class Answer:
    body: object = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


@dataclass
class Raw:
    """Bytes for the wire, head included. An iterator is sent piece by piece."""

    pieces: object


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        headers = {name.lower(): value for name, value in self.headers.items()}
        request = Request(self.command, parts.path, dict(parse_qsl(parts.query)), headers, body)
        answer = self.server.answer_to(request)
        for piece in answer.pieces if isinstance(answer, Raw) else [_on_the_wire(answer)]:
            self.wfile.write(piece)

    do_POST = do_CONNECT = do_GET


def _on_the_wire(answer):
    answer = answer if isinstance(answer, Answer) else Answer(answer)
    body = answer.body.read_bytes() if isinstance(answer.body, Path) else answer.body
    body = json.dumps(body) if isinstance(body, dict | list) else body
    body = body.encode() if isinstance(body, str) else body
    headers = {"Content-Length": len(body), "Connection": "close", **answer.headers}
    head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    return f"HTTP/1.1 {answer.status} Mock\r\n{head}\r\n".encode() + body


class Mock(ThreadingHTTPServer):
    """A server on loopback that gives its answers in turn, and the last one from then on."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.serve(Answer(status=404))
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()

    def serve(self, *answers):
        """Each is a body, a file, an Answer, a Raw, or a function of the request."""
        self.answers, self.requests = list(answers), []

    def answer_to(self, request):
        self.requests.append(request)
        answer = self.answers.pop(0) if len(self.answers) > 1 else self.answers[0]
        return answer(request) if callable(answer) else answer

    def handle_error(self, request, client_address):
        """Clients hang up on purpose."""


def _serving():
    with Mock() as mock:
        yield mock
        mock.shutdown()


server = pytest.fixture(_serving, name="server")
other_server = pytest.fixture(_serving, name="other_server")


@pytest.fixture(autouse=True)
def _fresh_client(monkeypatch):
    monkeypatch.setattr(client, "BACKOFF", 0.001)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    pacer_for.cache_clear()
    shutdown.clear()
    yield
    shutdown.clear()


@pytest.fixture
def wire(real_data):
    return real_data / "wire"


class Polled:
    """A feed with the cursor that the daemon would keep for it."""

    def __init__(self, kind, folder=Path(), **settings):
        self.feed = feed_class(kind).model_validate(settings)
        self.folder, self.cursor = folder, {}

    def __call__(self, at="2025-01-20"):
        now = at if isinstance(at, int | float) else timestamp(at)
        self.reading = self.feed.fetch(Poll(self.folder, now, self.cursor))
        self.cursor = json.loads(json.dumps(self.reading.cursor, allow_nan=False))
        return {series.name: series for series in self.reading.series}


@pytest.fixture
def service(server):
    """Make a feed that asks the mock, never the real service."""
    return lambda kind, **settings: Polled(kind, base_url=server.url, **settings)


def timestamp(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def table(series):
    """Values by printed period, with None for a missing one."""
    values = [None if np.isnan(value) else value for value in series.values.tolist()]
    return dict(zip(series.frequency.format_all(series.periods), values, strict=True))
