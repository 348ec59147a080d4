"""Notices as one mail: its headers, its text and its charts."""

import hashlib
import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from email.header import Header
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate

from monitor.model.notice import BRIEF, Notice
from monitor.model.text import one_line
from monitor.notify import digest
from monitor.notify.receivers.base import Context
from monitor.views.links import file_name

log = logging.getLogger(__name__)

_POLICY = SMTP.clone(cte_type="7bit", refold_source="none")


@dataclass(frozen=True)
class MailComposer:
    """What the mails to one receiver share. An address is a display name and a mailbox."""

    sender: tuple[str, str]
    recipients: Sequence[tuple[str, str]]
    most_charts: int
    seconds_for_charts: float

    def compose(self, notices: Sequence[Notice], context: Context) -> bytes:
        """The mail, ready to hand to a server."""
        news = digest.latest_news(notices)
        message = EmailMessage(_POLICY)
        message["From"] = _address(*self.sender)
        message["To"] = [_address(*recipient) for recipient in self.recipients]
        message.set_raw("Subject", _header_text(f"[regimewatch] {digest.title(news)}"))
        message["Date"] = formatdate(context.now, usegmt=True)
        # The same id on a repeat lets the mailbox drop it; References threads an event's mails.
        message["Message-ID"] = self._message_id(*(notice.key for notice in notices))
        if len(news) == 1 and notices[0].status not in ("warning", BRIEF):
            ended = news[0].ended_event
            earlier = [f"{ended}:warning", f"{ended}:confirmed"] if ended else []
            keys = [*earlier, f"{news[0].event_id}:warning"]
            message["References"] = " ".join(map(self._message_id, keys))
        message["Auto-Submitted"] = "auto-generated"
        message.set_content("\n\n".join(_paragraph(notice, context) for notice in news))
        for name, png in _charts(news, context, self.most_charts, self.seconds_for_charts):
            message.add_attachment(png, maintype="image", subtype="png", filename=name)
        return message.as_bytes()

    def _message_id(self, *keys: str) -> str:
        mailboxes = sorted(mailbox for _, mailbox in self.recipients)
        mark = hashlib.sha256(" ".join([*mailboxes, *keys]).encode()).hexdigest()[:24]
        return f"<{mark}@{_address(*self.sender).domain}>"


def _address(name: str, mailbox: str) -> Address:
    return Address(name, *mailbox.split("@"))


def _header_text(text: str) -> str:
    """Encoded here, since the library would decode what only looks like an encoded word."""
    charset = "us-ascii" if text.isascii() and "=?" not in text else "utf-8"
    return Header(text, charset, header_name="Subject").encode()


def _paragraph(notice: Notice, context: Context) -> str:
    if notice.kind == BRIEF:
        return "\n".join(filter(None, [notice.record["text"], context.link(notice)]))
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
    by_series = {(n.monitor, n.series, n.kind == BRIEF): n for n in news if not n.is_outage}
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
            yield f"{file_name(notice.series)}{'_brief' * (notice.kind == BRIEF)}.png", png
