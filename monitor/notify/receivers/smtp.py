"""Handing one message to a mail server."""

import base64
import logging
import smtplib
import socket
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field

from monitor.notify.receivers.base import DeliveryError, RejectedError
from monitor.notify.receivers.sockets import Deadline, tls_context

log = logging.getLogger(__name__)


class _Session(smtplib.SMTP):
    """A session that keeps to a deadline, from the server's greeting on."""

    def __init__(self, server: "Server", deadline: Deadline) -> None:
        self._server, self._deadline = server, deadline
        super().__init__(server.host, server.port, timeout=server.timeout)

    def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
        connection = socket.create_connection((host, port), timeout)
        self._deadline.watch(connection)
        if self._server.security == "tls":
            return tls_context().wrap_socket(connection, server_hostname=host)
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
        with Deadline(self.timeout) as deadline:
            try:
                with closing(_Session(self, deadline)) as session:
                    self._sign_in(session)
                    _check("the sender", *session.mail(sender))
                    _name_recipients(session, recipients)
                    _check("the message", *session.data(compose()), permanent=RejectedError)
                    with suppress(OSError):
                        session.quit()
            except smtplib.SMTPAuthenticationError as error:
                problem = f"the server refused the username or password ({error.smtp_code})"
                raise DeliveryError(problem) from None
            except smtplib.SMTPResponseException as error:
                raise DeliveryError(f"the server refused the session ({error.smtp_code})") from None
            except OSError as error:
                raise deadline.explain(f"cannot talk to the mail server: {error}") from None

    def _sign_in(self, session: smtplib.SMTP) -> None:
        if self.security == "starttls":
            session.starttls(context=tls_context())
        session.ehlo_or_helo_if_needed()
        if not self.login:
            return
        if "".join(self.login).isascii():
            session.login(*self.login)
            return
        # smtplib's own login takes ASCII only.
        plain = base64.b64encode("\0".join(("", *self.login)).encode()).decode()
        code, _ = session.docmd("AUTH", f"PLAIN {plain}")
        if code != 235:
            raise smtplib.SMTPAuthenticationError(code, "")


def _name_recipients(session: smtplib.SMTP, recipients: Sequence[str]) -> None:
    """A mailbox that is gone is passed over. One that is busy makes all wait, to get it once."""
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
