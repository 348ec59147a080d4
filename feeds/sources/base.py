"""What the daemon asks of a feed."""

import hashlib
import threading
from abc import abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict

from feeds.durations import parse_prometheus_duration
from feeds.errors import FeedError
from feeds.periods import Frequency
from feeds.series import Reading

# Set it to end every download, query and wait at once.
shutdown = threading.Event()

Seconds = Annotated[float, BeforeValidator(parse_prometheus_duration)]
WholeSeconds = Annotated[int, BeforeValidator(parse_prometheus_duration)]


class ServerDownError(FeedError):
    """The fault lies with the server as a whole, not with what was asked of it."""


class UnreachableError(ServerDownError):
    """A certificate or a proxy is in the way, so no other request would get through either."""


@dataclass(frozen=True)
class Poll:
    """What a feed is told when it is polled."""

    # The folder that relative paths start from.
    folder: Path
    now: float
    # The cursor of the last stored reading. An empty one asks for the whole history.
    cursor: dict[str, Any] = field(default_factory=dict)


class Feed(BaseModel):
    """A source of observations. Its fields are its settings; secrets are `SecretStr`."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        coerce_numbers_to_str=True,
        hide_input_in_errors=True,
    )

    # How often to poll when the configuration does not say.
    poll_every: ClassVar[str] = "1h"

    @abstractmethod
    def fetch(self, poll: Poll) -> Reading:
        """Return what may be new, or no series if nothing changed.

        Raises FeedError or InputError. A period that is left out is never taken as deleted.
        """

    def usual_delay(self, frequency: Frequency) -> float | None:
        """Seconds from the end of a period until the source has it, where that is known."""
        return None

    def secrets(self) -> list[str]:
        """The texts that no output may show."""
        return []

    def fingerprint(self) -> str:
        """Changes with the settings that decide what is read. A cursor holds for one only."""
        settings = self.model_dump_json(
            exclude_defaults=True, exclude={"key", "headers", "timeout", "retries"}
        )
        return digest(f"{type(self).__name__}{settings}".encode())


def digest(data: bytes) -> str:
    """A short name for the content, fit for a cursor."""
    return hashlib.sha256(data).hexdigest()[:24]
