"""E-mail, with the chart attached."""

import ipaddress
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from feeds.redact import base64_text
from monitor.model.notice import Notice
from monitor.model.text import one_line
from monitor.model.values import Duration
from monitor.notify.receivers.base import Context, DigestReceiver, RejectedError
from monitor.notify.settings import OneOrMore, Secret

Security = Literal["starttls", "tls", "none"]

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_MAILBOX = r"[\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*@[\w-]+(?:\.[\w-]+)*"


class _Address(NamedTuple):
    name: str
    mailbox: str


def _address(text: str) -> _Address:
    named = re.fullmatch(r"([^<>@]*)<(.*)>", text.strip())
    name, mailbox = named.groups() if named else ("", text.strip())
    if not re.fullmatch(_MAILBOX, mailbox, re.ASCII):
        raise ValueError(f"{text!r} is not one address, such as desk@example.org")
    return _Address(one_line(name).strip('"'), mailbox)


def _checked_address(text: str) -> str:
    _address(text)
    return text


def _host(text: str) -> str:
    if not re.fullmatch(r"[\w.-]+|[0-9a-fA-F]*(:[0-9a-fA-F.]*){2,}", text):
        raise ValueError("expected a host name alone, such as smtp.example.org; see also `port`")
    return text


Mailbox = Annotated[str, AfterValidator(_checked_address)]


class Email(DigestReceiver):
    """Sends digests through an SMTP server."""

    type: ClassVar[str] = "email"

    host: Annotated[str, AfterValidator(_host)] = "localhost"
    port: int | None = Field(None, ge=1, le=65_535)
    security: Security | None = None
    username: str | None = None
    password: Secret | None = None
    sender: Mailbox = Field(alias="from")
    to: Annotated[tuple[Mailbox, ...], OneOrMore]
    charts: int = Field(4, ge=0, le=50)
    timeout: Duration = 60.0

    @model_validator(mode="after")
    def _safe_login(self) -> Self:
        if (self.username is None) != (self.password is None):
            raise ValueError("give both `username` and `password`, or neither")
        if self.password and self.security == "none" and not _is_loopback(self.host):
            raise ValueError("with `security: none` the password would cross the network as it is")
        return self

    @property
    def login(self) -> tuple[str, str] | None:
        if self.username and self.password:
            return self.username, self.password.get_secret_value()
        return None

    def address(self) -> str:
        return " ".join(sorted(_address(text).mailbox for text in self.to))

    def secrets(self) -> list[str]:
        if not self.login:
            return []
        # A server that refuses a login may repeat it as it was sent.
        return [self.login[1], base64_text("\0".join(("", *self.login)))]

    def send(self, notices: Sequence[Notice], context: Context) -> None:
        from monitor.notify.receivers.mail_message import MailComposer
        from monitor.notify.receivers.smtp import Server

        security = self.security or self._usual_security()
        server = Server(
            self.host, self.port or _PORTS[security], security, self.login, self.timeout
        )
        sender, recipients = _address(self.sender), [_address(text) for text in self.to]
        composer = MailComposer(sender, recipients, self.charts, self.timeout / 3)
        envelope = sender.mailbox, [recipient.mailbox for recipient in recipients]
        try:
            server.send(*envelope, lambda: composer.compose(notices, context))
        except RejectedError:
            if not (self.charts and context.chart):
                raise
            # It may be their size, or a rule against attachments.
            plain = replace(context, chart=None)
            server.send(*envelope, lambda: composer.compose(notices, plain))

    def _usual_security(self) -> Security:
        if self.port == _PORTS["tls"]:
            return "tls"
        return "none" if _is_loopback(self.host) else "starttls"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
