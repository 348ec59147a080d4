"""What all the feeds that speak HTTP have in common. Importing this does not load httpx."""

import csv
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from pydantic import Field

from feeds.errors import FeedError, InputError
from feeds.net.settings import Headers, revealed
from feeds.redact import header_secrets, redact, url_secrets, url_tokens
from feeds.series import Reading
from feeds.sources.base import Feed, Poll, Seconds
from feeds.sources.pacing import Rate

if TYPE_CHECKING:
    from feeds.sources.client import Client


@contextmanager
def documented_form() -> Iterator[None]:
    """Let code pick a reply apart as documented, and fail plainly if it is something else."""
    try:
        yield
    except KeyError as error:
        raise FeedError(f"the reply is not in the documented form: it lacks {error}") from None
    except (IndexError, TypeError, ValueError, AttributeError, OverflowError, csv.Error) as error:
        raise FeedError(f"the reply is not in the documented form: {error}") from None


class WebFeed(Feed):
    """A feed that reads through the one HTTP client."""

    timeout: Seconds = Field(60, le=3600, description="How long one whole request may take.")
    retries: int = Field(3, ge=0, le=10, description="Further tries after a passing failure.")
    headers: Headers = Field(
        default_factory=dict, description="Further request headers. Their values are secret."
    )

    @abstractmethod
    def read(self, client: "Client", poll: Poll) -> Reading:
        """`fetch`, given a client. Messages are cleared of secrets afterwards."""

    @abstractmethod
    def address(self) -> str:
        """Where the requests go."""

    def rates(self) -> Sequence[Rate]:
        """The service's limits on requests."""
        return ()

    def timeout_advice(self) -> str:
        """What is added to the message when the server does not answer."""
        return ""

    def secrets(self) -> list[str]:
        found = url_secrets(self.address()) + url_tokens(self.address())
        if key := getattr(self, "key", None):
            found.append(key.get_secret_value())
        found += header_secrets(revealed(self.headers))
        return [secret for secret in dict.fromkeys(found) if secret]

    def fetch(self, poll: Poll) -> Reading:
        from feeds.sources.client import Client

        secrets = self.secrets()
        client = Client(
            timeout=self.timeout,
            retries=self.retries,
            headers=revealed(self.headers),
            secrets=secrets,
            rates=self.rates(),
            timeout_advice=self.timeout_advice(),
        )
        try:
            with client:
                reading = self.read(client, poll)
        except (FeedError, InputError) as error:
            problem = FeedError(redact(str(error), secrets))
        else:
            return replace(
                reading,
                notes=[redact(note, secrets) for note in reading.notes],
                failures=[redact(failure, secrets) for failure in reading.failures],
            )
        # Raised out here so that it carries no earlier exception, which could hold a key.
        raise problem
