"""Finding the secrets in an address, and keeping them out of text."""

import html
import json
import re
from collections.abc import Iterable
from urllib.parse import parse_qsl, quote, quote_plus, unquote, urlsplit

HIDDEN = "***"
_SECRET_NAME = re.compile(r"key|token|secret|pass|pwd|auth|sig|appid|credential", re.IGNORECASE)
_TOKEN = re.compile(r"(?=.*\d)(?=.*[A-Za-z])(?=.*[A-Za-z0-9]{14})[\w=+/~-]{20,}")


def url_secrets(url: str) -> list[str]:
    """The credentials of an address, and the parts of its path and query that look like keys."""
    parts = urlsplit(url)
    credential = parts.password or parts.username
    return [
        *([unquote(credential)] if credential else []),
        *filter(_TOKEN.fullmatch, parts.path.split("/")),
        *(
            value
            for name, value in parse_qsl(parts.query)
            if _SECRET_NAME.search(name) or _TOKEN.fullmatch(value)
        ),
    ]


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
