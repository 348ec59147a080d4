"""The HTTP server, as the daemon starts, reloads and stops it."""

import logging
import socket
import threading
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit
from wsgiref.types import WSGIApplication

from waitress import wasyncore
from waitress.server import create_server

from monitor.metrics.instruments import Instruments
from monitor.model.server_settings import DEFAULT_LISTEN, Auth, http_url, parse_listen
from monitor.web.app import create_app

log = logging.getLogger(__name__)

_THREADS = 6
_STOP_SECONDS = 3
# Larger replies would wait in a temporary file, and so fail just when the disk is full.
_REPLY_BYTES_IN_MEMORY = 2**30


class Server:
    """Serves one database, read-only, on threads of its own."""

    def __init__(
        self,
        database: Path,
        instruments: Instruments,
        listen: str = DEFAULT_LISTEN,
        auth: Auth | None = None,
        public_url: str | None = None,
    ) -> None:
        self._database = database
        self._instruments = instruments
        self._settings = (listen, auth, public_url)
        self._listener: _Listener | None = None

    @property
    def url(self) -> str:
        """The address being served, with the real port."""
        if self._listener is None:
            raise RuntimeError("the server is not running")
        return http_url(*self._listener.bound)

    def start(self) -> None:
        """Begin serving. Raises OSError if the address cannot be had."""
        self.reload(*self._settings)

    def reload(self, listen: str, auth: Auth | None = None, public_url: str | None = None) -> None:
        """Take new settings. After an OSError the old ones still hold."""
        prefix = unquote(urlsplit(public_url or "").path).rstrip("/")
        app = create_app(self._database, self._instruments, auth, prefix)
        address = parse_listen(listen)
        if self._listener and self._listener.asked == address:
            self._listener.app = app
        else:
            self._move(address, app)
            log.info("serving the page, the API and metrics at %s", self.url)
        self._settings = (listen, auth, public_url)
        if auth is None and self._listener and not ip_address(self._listener.bound[0]).is_loopback:
            log.warning("%s is open to anyone on the network; set `auth` to protect it", self.url)

    def stop(self) -> None:
        """Close every connection and end the threads."""
        if self._listener:
            self._listener.close()
            self._listener = None

    def _move(self, address: tuple[str, int], app: WSGIApplication) -> None:
        old = self._listener
        if old is None or old.bound[1] != address[1]:
            new = _Listener(address, app)
            self.stop()
            self._listener = new
            return
        # The same port on other interfaces cannot be bound while the old socket holds it.
        self.stop()
        try:
            self._listener = _Listener(address, app)
        except OSError:
            self._listener = _Listener(old.bound, old.app)
            raise


class _Listener:
    """One socket and the threads that answer on it."""

    def __init__(self, address: tuple[str, int], app: WSGIApplication) -> None:
        listening = _bind(*address)
        self.asked = address
        self.bound: tuple[str, int] = listening.getsockname()[:2]
        self.app = app
        self._channels: dict[int, Any] = {}
        self._waitress: Any = create_server(
            lambda environ, start_response: self.app(environ, start_response),
            map=self._channels,
            sockets=[listening],
            threads=_THREADS,
            ident="regimewatch",
            log_socket_errors=False,
            max_request_header_size=2**16,
            max_request_body_size=2**12,
            outbuf_overflow=_REPLY_BYTES_IN_MEMORY,
        )
        # A short queue is normal when a dashboard loads all its panels at once.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="http", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._waitress.task_dispatcher.shutdown(timeout=_STOP_SECONDS)
        self._closing.set()
        self._waitress.pull_trigger()
        self._thread.join()
        wasyncore.close_all(self._channels)

    def _serve(self) -> None:
        while not self._closing.is_set():
            wasyncore.loop(timeout=1, use_poll=True, map=self._channels, count=1)


def _bind(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0].lower()
        raise OSError(
            f"cannot listen on {http_url(host, port)}: {cause}; choose another `listen` address"
        ) from error
