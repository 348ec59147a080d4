"""Any file that `read` understands, at an address."""

from dataclasses import replace
from typing import TYPE_CHECKING

from pydantic import Field

from feeds.files import ReadOptions, read_bytes
from feeds.net.settings import SecretUrl
from feeds.redact import address, redact
from feeds.series import Reading
from feeds.sources.base import Poll, digest
from feeds.sources.web import WebFeed

if TYPE_CHECKING:
    from feeds.sources.client import Client


class HttpFeed(WebFeed, ReadOptions):
    """Downloads the file again when the server says, or its content shows, that it changed."""

    url: SecretUrl = Field(description="The file's address. It may hold a key or a password.")

    def address(self) -> str:
        return self.url.get_secret_value()

    def fingerprint(self) -> str:
        return digest((super().fingerprint() + redact(self.address(), self.secrets())).encode())

    def read(self, client: "Client", poll: Poll) -> Reading:
        validators = dict(poll.cursor)
        reply = client.download(self.address(), validators=validators)
        if reply is None:
            return Reading([], cursor=validators)
        name = redact(address(self.address()), self.secrets())
        reading = read_bytes(reply.body, name, self.within(poll.folder))
        return replace(reading, cursor=validators, listed=frozenset(s.name for s in reading.series))
