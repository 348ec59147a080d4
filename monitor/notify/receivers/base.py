"""What the dispatcher asks of a receiver."""

import hashlib
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

from pydantic import Field

from feeds.net.errors import NetworkError
from feeds.redact import redact
from monitor.model.notice import BRIEF, Notice
from monitor.model.text import one_line
from monitor.model.values import Duration
from monitor.notify.routing import Match
from monitor.notify.settings import Name, Settings, Wait
from monitor.views.links import event_url, series_url

Chart = Callable[[Notice], bytes | None]


class DeliveryError(Exception):
    """The receiver did not take the message. The text holds no secret."""

    def __init__(self, text: str, retry_after: float = 0.0) -> None:
        super().__init__(text)
        # The seconds that the receiver asked to be left alone for.
        self.retry_after = retry_after


class RejectedError(DeliveryError):
    """The receiver objects to this one message, and may well take others."""


@dataclass(frozen=True)
class Context:
    """What a receiver is told when it sends."""

    now: float
    public_url: str | None = None
    chart: Chart | None = None

    def link(self, notice: Notice) -> str | None:
        """The page that explains the event."""
        if self.public_url and notice.kind == BRIEF:
            return series_url(self.public_url, notice.series)
        if self.public_url and notice.kind not in ("feed", "test"):
            return event_url(self.public_url, notice.series, notice.event_id)
        return self.home

    @property
    def home(self) -> str | None:
        """The page that lists all series."""
        return f"{self.public_url}/" if self.public_url else None


class Receiver(Settings):
    """Somewhere to send events. Its fields are its settings; secrets are `SecretStr`."""

    type: ClassVar[str]
    # The most notices that one call of `send` is given.
    batch_size: ClassVar[int] = 1

    name: Name | None = None
    match: Match = Field(default_factory=Match)
    timeout: Duration = 10.0
    briefs: bool = False

    def wants(self, notice: Notice, sent: Collection[str]) -> bool:
        """Briefs go only to those who ask for them."""
        asked = notice.kind != BRIEF or self.briefs or BRIEF in self.match.kind
        return asked and self.match.accepts(notice, sent)

    @abstractmethod
    def send(self, notices: Sequence[Notice], context: Context) -> None:
        """Deliver all of the notices, or raise DeliveryError."""

    @abstractmethod
    def address(self) -> str:
        """Where messages go, leaving out the credentials that can be told from it."""

    @abstractmethod
    def secrets(self) -> list[str]:
        """The texts that must appear in no output."""

    def fingerprint(self) -> str:
        """A stand-in for the address that is safe to store."""
        return hashlib.sha256(f"{self.type} {self.address()}".encode()).hexdigest()[:12]


class DigestReceiver(Receiver):
    """A receiver that people read: what happens together arrives as one message."""

    batch_size: ClassVar[int] = 20_000

    digest_wait: Wait = 5.0


@contextmanager
def sending(receiver: Receiver) -> Iterator[None]:
    """Turn whatever a sending raises into a DeliveryError of one line, free of secrets."""
    try:
        yield
    except Exception as error:
        from feeds.net.proxies import proxy_secrets

        failure = error
        if not isinstance(failure, DeliveryError):
            kind = "" if isinstance(error, NetworkError) else f"unexpected {type(error).__name__}: "
            failure = DeliveryError(f"{kind}{error}")
        text = redact(str(failure), [*receiver.secrets(), *proxy_secrets()])
        raise type(failure)(one_line(text, 300), failure.retry_after) from None
