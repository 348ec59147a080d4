"""E-mail, with the chart attached."""

import hashlib
import ipaddress
import logging
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from email.header import Header
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from monitor.config.values import Duration
from monitor.notify import digest
from monitor.notify.notice import Notice
from monitor.notify.receivers.base import Context, DigestReceiver, RejectedError
from monitor.notify.settings import OneOrMore, Secret
from monitor.notify.text import one_line

log = logging.getLogger(__name__)

Security = Literal["starttls", "tls", "none"]

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_MAILBOX = r"[\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*@[\w-]+(?:\.[\w-]+)*"
_POLICY = SMTP.clone(cte_type="7bit", refold_source="none")


def _address(text: str) -> Address:
    named = re.fullmatch(r"([^<>@]*)<(.*)>", text.strip())
    name, mailbox = named.groups() if named else ("", text.strip())
    if not re.fullmatch(_MAILBOX, mailbox, re.ASCII):
        raise ValueError(f"{text!r} is not one address, such as desk@example.org")
    return Address(one_line(name).strip('"'), *mailbox.split("@"))


def _checked_address(text: str) -> str:
    _address(text)
    return text


def _host(text: str) -> str:
    if not re.fullmatch(r"[\w.-]+|[0-9a-fA-F]*(:[0-9a-fA-F.]*){2,}", text):
        raise ValueError("expected a host name alone, such as smtp.example.org; see also `port`")
    return text


Mailbox = Annotated[str, AfterValidator(_checked_address)]


class Email(DigestReceiver):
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

    def address(self) -> str:
        return " ".join(sorted(_address(text).addr_spec for text in self.to))

    def secrets(self) -> list[str]:
        return [self.password.get_secret_value()] if self.password else []

    def send(self, notices: Sequence[Notice], context: Context) -> None:
        from monitor.notify.receivers.smtp import Server

        security = self.security or self._usual_security()
        login = (self.username, *self.secrets()) if self.username and self.password else None
        server = Server(self.host, self.port or _PORTS[security], security, login, self.timeout)
        envelope = _address(self.sender).addr_spec, [_address(to).addr_spec for to in self.to]
        try:
            server.send(*envelope, lambda: self._message(notices, context).as_bytes())
        except RejectedError:
            if not (self.charts and context.chart):
                raise
            # It may be their size, or a rule against attachments.
            plain = replace(context, chart=None)
            server.send(*envelope, lambda: self._message(notices, plain).as_bytes())

    def _usual_security(self) -> Security:
        if self.port == _PORTS["tls"]:
            return "tls"
        return "none" if _is_loopback(self.host) else "starttls"

    def _message(self, notices: Sequence[Notice], context: Context) -> EmailMessage:
        news = digest.latest_news(notices)
        message = EmailMessage(_POLICY)
        message["From"] = _address(self.sender)
        message["To"] = [_address(text) for text in self.to]
        message.set_raw("Subject", _header_text(f"[regimewatch] {digest.title(news)}"))
        message["Date"] = formatdate(context.now, usegmt=True)
        # The same id on a repeat lets the mailbox drop it; References threads an event's mails.
        message["Message-ID"] = self._message_id(*(notice.key for notice in notices))
        if len(news) == 1 and notices[0].status != "warning":
            message["References"] = self._message_id(f"{news[0].event_id}:warning")
        message["Auto-Submitted"] = "auto-generated"
        message.set_content("\n\n".join(_paragraph(notice, context) for notice in news))
        for name, png in _charts(news, context, self.charts, self.timeout / 3):
            message.add_attachment(png, maintype="image", subtype="png", filename=name)
        return message

    def _message_id(self, *keys: str) -> str:
        mark = hashlib.sha256(" ".join([self.address(), *keys]).encode()).hexdigest()[:24]
        return f"<{mark}@{_address(self.sender).domain}>"


def _header_text(text: str) -> str:
    """Encoded here, since the library would decode what only looks like an encoded word."""
    charset = "us-ascii" if text.isascii() and "=?" not in text else "utf-8"
    return Header(text, charset, header_name="Subject").encode()


def _paragraph(notice: Notice, context: Context) -> str:
    facts = {"event": notice.event_id, "monitor": notice.monitor, **notice.labels}
    lines = [
        f"{digest.tag(notice)}: {notice.message}",
        context.link(notice),
        ", ".join(f"{key} {value}" for key, value in facts.items() if value),
    ]
    return "\n".join(one_line(line, 5000) for line in lines if line)


def _charts(
    news: Sequence[Notice], context: Context, most: int, seconds: float
) -> Iterator[tuple[str, bytes]]:
    """A chart for each of the first series. The alert matters more than its picture."""
    by_series = {(n.monitor, n.series): n for n in news if not n.is_outage}
    enough = time.monotonic() + seconds
    for notice in list(by_series.values())[:most]:
        if time.monotonic() > enough:
            return
        try:
            png = context.chart(notice) if context.chart else None
        except Exception as error:
            log.warning("the mail about %s goes without its chart: %s", notice.key, error)
            continue
        if png:
            name = re.sub(r"[^\w-]+", "_", notice.series, flags=re.ASCII).strip("_")[:40]
            yield f"{name or 'chart'}.png", png


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
