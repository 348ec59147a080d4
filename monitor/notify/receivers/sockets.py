"""What the receivers that open sockets have in common."""

import socket
import ssl
import threading
import time
from contextlib import suppress
from functools import cache
from typing import Self

from monitor.notify.receivers.base import DeliveryError


@cache
def tls_context() -> ssl.SSLContext:
    """Trusts the system's authorities, or those in $SSL_CERT_FILE. Slow to make, so kept."""
    return ssl.create_default_context()


class Deadline:
    """A limit on a whole exchange. A socket's own timeout starts again with every byte."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._end = time.monotonic() + seconds
        self._watched: list[tuple[threading.Timer, socket.socket]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for timer, twin in self._watched:
            timer.cancel()
            timer.join()
            twin.close()

    def watch(self, connection: socket.socket) -> None:
        """Cut the connection when time is up."""
        twin = connection.dup()  # Starting TLS leaves the original object unusable.
        timer = threading.Timer(self._end - time.monotonic(), _cut, [twin])
        timer.daemon = True
        timer.start()
        self._watched.append((timer, twin))

    def explain(self, problem: str) -> DeliveryError:
        """The error for a broken exchange, which may be of our own doing."""
        late = time.monotonic() >= self._end
        return DeliveryError(f"no answer within {self._seconds:g} s" if late else problem)


def _cut(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
