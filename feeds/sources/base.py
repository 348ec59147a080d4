"""What the daemon asks of a feed."""

from abc import abstractmethod
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from feeds.series import Reading


@dataclass(frozen=True)
class Poll:
    """What a feed is told when it is polled."""

    # The folder that relative paths start from.
    folder: Path
    now: float
    # The cursor of the last stored reading. An empty one asks for the whole history.
    cursor: dict[str, object] = field(default_factory=dict)


class Feed(BaseModel):
    """A source of observations. Its fields are its settings; secrets are `SecretStr`."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @abstractmethod
    def fetch(self, poll: Poll) -> Reading:
        """Return what may be new, or no series if nothing changed.

        Raises FeedError or InputError. A period that is left out is never taken as deleted.
        """
