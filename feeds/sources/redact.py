"""Finding the secrets in an address, and keeping them out of text."""

import html
import json
import re
from collections.abc import Iterable
from urllib.parse import parse_qsl, quote, quote_plus, unquote, urlsplit

HIDDEN = "***"
# Hiding anything shorter would garble addresses and status codes.
_SHORTEST_SECRET = 4
_SECRET_NAME = re.compile(r"key|token|secret|pass|pwd|auth|sig|appid|credential", re.IGNORECASE)
_TOKEN = re.compile(r"(?=.*\d)(?=.*[A-Za-z])(?=.*[A-Za-z0-9]{14})[\w=+/~-]{20,}")


def url_secrets(url: str) -> list[str]:
    """The credentials of an address, and the values that its query names as keys."""
    parts = urlsplit(url)
    credential = unquote(parts.password or parts.username or "")
    named = [value for name, value in parse_qsl(parts.query) if _SECRET_NAME.search(name)]
    return [secret for secret in (credential, *named) if len(secret) >= _SHORTEST_SECRET]


def url_tokens(url: str) -> list[str]:
    """The other parts of an address that look like keys, but may be the ids of documents."""
    parts = urlsplit(url)
    values = [value for name, value in parse_qsl(parts.query) if not _SECRET_NAME.search(name)]
    return list(filter(_TOKEN.fullmatch, [*parts.path.split("/"), *values]))


def address(url: str) -> str:
    """The address without its credentials and its query."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def redact(text: str, secrets: Iterable[str]) -> str:
    """Hide each secret, also as a URL, JSON or HTML would spell it."""
    spellings = {
        spelling
        for secret in filter(None, secrets)
        for spelling in (
            secret,
            quote(secret),
            quote(secret, safe=""),
            quote_plus(secret),
            html.escape(secret),
            json.dumps(secret)[1:-1],
        )
    }
    if not spellings:
        return text
    longest_first = sorted(spellings, key=len, reverse=True)
    return re.sub("|".join(map(re.escape, longest_first)), HIDDEN, text, flags=re.IGNORECASE)
