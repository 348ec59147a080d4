"""Finding the secrets in an address or a header, and keeping them out of text."""

import html
import json
import re
from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from urllib.parse import parse_qsl, quote, quote_plus, unquote, urlsplit

HIDDEN = "***"
SECRET_NAME = re.compile(r"key|token|secret|pass|pwd|auth|sig|appid|credential", re.IGNORECASE)

# Hiding anything shorter would garble addresses and status codes.
_SHORTEST_SECRET = 4
_TOKEN = re.compile(r"(?=.*\d)(?=.*[A-Za-z])(?=.*[A-Za-z0-9]{14})[\w=+/~-]{20,}")
# Headers that say nothing private, and whose values would turn up in innocent text.
_PUBLIC_HEADERS = {"accept", "accept-language", "content-type", "user-agent"}


def url_secrets(url: str) -> list[str]:
    """The credentials of an address, also as they are sent, and the keys in its query."""
    parts = urlsplit(url)
    found = [value for name, value in parse_qsl(parts.query) if SECRET_NAME.search(name)]
    if parts.username or parts.password:
        user, password = unquote(parts.username or ""), unquote(parts.password or "")
        found += [password or user, base64_text(f"{user}:{password}")]
    return [secret for secret in found if len(secret) >= _SHORTEST_SECRET]


def url_tokens(url: str) -> list[str]:
    """The other parts of an address that look like keys, but may be the ids of documents."""
    parts = urlsplit(url)
    values = [value for name, value in parse_qsl(parts.query) if not SECRET_NAME.search(name)]
    return list(filter(_TOKEN.fullmatch, [*parts.path.split("/"), *values]))


def header_secrets(headers: Mapping[str, str]) -> list[str]:
    """Each private value, and the parts of it that a server may repeat on their own."""
    found = []
    for name, value in headers.items():
        if name.lower() in _PUBLIC_HEADERS:
            continue
        scheme, _, token = value.rpartition(" ")
        # As in `Cookie: a=1; b=2` and `Token token="1"`.
        found += [value, token, *re.findall(r'="?([^\s;,"]{8,})', value)]
        if scheme.lower() == "basic":
            with suppress(ValueError):
                user, _, password = b64decode(token).decode().partition(":")
                found.append(password or user)
    return found


def address(url: str) -> str:
    """The address without its credentials and its query."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def base64_text(text: str) -> str:
    """Without the padding, which a server that repeats it may drop."""
    return b64encode(text.encode(errors="replace")).decode().rstrip("=")


def redact(text: str, secrets: Iterable[str] | Mapping[str, str]) -> str:
    """Replace each secret, however it is encoded, by `***` or by what a mapping gives for it."""
    named = secrets if isinstance(secrets, Mapping) else dict.fromkeys(secrets, HIDDEN)
    pattern, stand_ins = _matcher(tuple(named.items()))
    if not stand_ins:
        return text
    return pattern.sub(lambda found: stand_ins.get(found[0].lower(), HIDDEN), text)


@lru_cache(maxsize=256)
def _matcher(secrets: tuple[tuple[str, str], ...]) -> tuple[re.Pattern[str], dict[str, str]]:
    stand_ins = {
        spelling: stand_in
        for secret, stand_in in secrets
        if len(secret) >= _SHORTEST_SECRET
        for spelling in _spellings(secret)
    }
    longest_first = sorted(stand_ins, key=len, reverse=True)
    pattern = re.compile("|".join(map(re.escape, longest_first)), re.IGNORECASE)
    return pattern, {spelling.lower(): stand_in for spelling, stand_in in stand_ins.items()}


def _spellings(secret: str) -> set[str]:
    """As it stands, and as a URL, JSON, HTML, Python or base64 would write it."""
    in_json = json.dumps(secret)[1:-1]
    raw = secret.encode(errors="replace")
    in_url = {quote(raw), quote(raw, safe=""), quote_plus(raw)}
    quoted = {in_json, in_json.replace("/", "\\/"), repr(secret)[1:-1], html.escape(secret)}
    return {secret, base64_text(secret), *in_url, *quoted}
