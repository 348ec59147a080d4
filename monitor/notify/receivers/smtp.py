"""Handing one message to a mail server."""

import base64
import logging
import smtplib
import socket
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from typing import Self

from feeds.net.tls import certificate_problem, tls_context
from monitor.notify.receivers.base import DeliveryError, RejectedError

log = logging.getLogger(__name__)


class _Deadline:
    """A limit on a whole session. A socket's own timeout starts again with every byte."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def passed(self) -> bool:
        return time.monotonic() >= self._end

    def watch(self, connection: socket.socket) -> None:
        """Cut the connection when time is up."""
        # Starting TLS leaves the original object unusable.
        twin = self._cleanup.enter_context(connection.dup())

        def cut() -> None:
            with suppress(OSError):
                twin.shutdown(socket.SHUT_RDWR)

        timer = threading.Timer(self._end - time.monotonic(), cut)
        timer.daemon = True
        timer.start()
        self._cleanup.callback(timer.join)
        self._cleanup.callback(timer.cancel)


class _Session(smtplib.SMTP):
    """A session that keeps to a deadline, from the server's greeting on."""

    def __init__(self, server: "Server", deadline: _Deadline) -> None:
        self._server, self._deadline = server, deadline
        super().__init__(server.host, server.port, timeout=server.timeout)

    def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
        connection = socket.create_connection((host, port), timeout)
        self._deadline.watch(connection)
        if self._server.security == "tls":
            return tls_context("smtp").wrap_socket(connection, server_hostname=host)
        return connection


@dataclass(frozen=True)
class Server:
    """A mail server, and how to reach it."""

    host: str
    port: int
    security: str
    login: tuple[str, ...] | None = field(repr=False)
    timeout: float

    def send(self, sender: str, recipients: Sequence[str], compose: Callable[[], bytes]) -> None:
        """Raise DeliveryError unless the server takes the message.

        It is composed only once the server is ready, since charts are slow to draw.
        """
        with _Deadline(self.timeout) as deadline:
            try:
                with closing(_Session(self, deadline)) as session:
                    self._sign_in(session)
                    _check("the sender", *session.mail(sender))
                    _name_recipients(session, recipients)
                    _check("the message", *session.data(compose()), permanent=RejectedError)
                    with suppress(OSError):
                        session.quit()
            except smtplib.SMTPAuthenticationError as error:
                raise DeliveryError(f"the server refused the login: {_said(error)}") from None
            except smtplib.SMTPResponseException as error:
                raise DeliveryError(f"the server refused the session: {_said(error)}") from None
            except OSError as error:
                if deadline.passed():
                    raise DeliveryError(f"no answer within {self.timeout:g} s") from None
                problem = certificate_problem(error) or f"cannot talk to the mail server: {error}"
                raise DeliveryError(problem) from None

    def _sign_in(self, session: smtplib.SMTP) -> None:
        if self.security == "starttls":
            session.starttls(context=tls_context("smtp"))
        session.ehlo_or_helo_if_needed()
        if not self.login:
            return
        if "".join(self.login).isascii():
            session.login(*self.login)
            return
        # smtplib's own login takes ASCII only.
        plain = base64.b64encode("\0".join(("", *self.login)).encode()).decode()
        code, reply = session.docmd("AUTH", f"PLAIN {plain}")
        if code != 235:
            raise smtplib.SMTPAuthenticationError(code, reply)


def _said(error: smtplib.SMTPResponseException) -> str:
    reply = error.smtp_error
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    return f"{error.smtp_code} {text}"


def _name_recipients(session: smtplib.SMTP, recipients: Sequence[str]) -> None:
    """A mailbox refused for good is skipped. A busy one delays all, so none gets it twice."""
    replies = {recipient: session.rcpt(recipient) for recipient in recipients}
    gone = [recipient for recipient, (code, _) in replies.items() if code >= 500]
    for recipient, reply in replies.items():
        if recipient not in gone or len(gone) == len(replies):
            _check(recipient, *reply)
    if gone:
        log.warning("the mail server refuses %s; the others get the message", ", ".join(gone))


def _check(
    what: str, code: int, reply: bytes, permanent: type[DeliveryError] = DeliveryError
) -> None:
    if not 200 <= code < 300:
        error = permanent if code >= 500 else DeliveryError
        raise error(f"the server refused {what}: {code} {reply.decode(errors='replace')}")
