"""What all the feeds that speak HTTP have in common. Importing this does not load httpx."""

import csv
import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr

from feeds.errors import FeedError, InputError
from feeds.series import Reading
from feeds.sources.base import Feed, Poll, Seconds
from feeds.sources.pacing import Rate
from feeds.sources.redact import redact, url_secrets, url_tokens

if TYPE_CHECKING:
    from feeds.sources.client import Client

_HOST = re.compile(rb"[\w.:-]+")
# Headers that say nothing private, and whose values would turn up in innocent text.
_PUBLIC_HEADERS = {"accept", "accept-language", "content-type", "user-agent"}


def check_url(url: str) -> str:
    """Raise ValueError, without repeating the address, unless it is a usable one."""
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna")
        usable = parts.scheme in ("http", "https") and _HOST.fullmatch(host) and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not url.isprintable():
        raise ValueError("write a whole address, starting with https:// or http://")
    return url


def _check_key(key: SecretStr) -> SecretStr:
    text = key.get_secret_value().strip()
    if not (text.isascii() and text.isprintable()):
        raise ValueError("it holds a line break or a character outside ASCII")
    return SecretStr(text)


def _check_header_name(name: str) -> str:
    if not (name.isascii() and name.replace("-", "").replace("_", "").isalnum()):
        raise ValueError("a header's name has only letters, digits and hyphens")
    return name


BaseUrl = Annotated[str, AfterValidator(lambda url: check_url(url).rstrip("/"))]
Key = Annotated[SecretStr, AfterValidator(_check_key)]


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
    headers: dict[Annotated[str, AfterValidator(_check_header_name)], Key] = Field(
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

    def secrets(self) -> list[str]:
        found = url_secrets(self.address()) + url_tokens(self.address())
        if key := getattr(self, "key", None):
            found.append(key.get_secret_value())
        for name, value in self.headers.items():
            if name.lower() not in _PUBLIC_HEADERS:
                # The second is the token alone, without "Bearer".
                found += [value.get_secret_value(), value.get_secret_value().rpartition(" ")[2]]
        return [secret for secret in dict.fromkeys(found) if secret]

    def fetch(self, poll: Poll) -> Reading:
        from feeds.sources.client import Client

        secrets = self.secrets()
        client = Client(
            timeout=self.timeout,
            retries=self.retries,
            headers={name: value.get_secret_value() for name, value in self.headers.items()},
            secrets=secrets,
            rates=self.rates(),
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
