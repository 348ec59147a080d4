"""Addresses, keys and headers as settings. No message repeats a value; httpx is not loaded."""

import re
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, SecretStr

_HOST = re.compile(rb"[\w.:-]+")
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)


def _usable_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna")
        usable = parts.scheme in ("http", "https") and _HOST.fullmatch(host) and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not url.isprintable():
        raise ValueError("write a whole address, starting with https:// or http://")
    return url


def _one_line_of_ascii(key: SecretStr) -> SecretStr:
    text = key.get_secret_value().strip()
    if not (text.isascii() and text.isprintable()):
        raise ValueError("it holds a line break or a character outside ASCII")
    return SecretStr(text)


def _header_name(name: str) -> str:
    if not _HEADER_NAME.fullmatch(name):
        raise ValueError("a header's name is one word, such as Authorization")
    return name


BaseUrl = Annotated[str, AfterValidator(lambda url: _usable_url(url).rstrip("/"))]
SecretUrl = Annotated[
    SecretStr, AfterValidator(lambda url: SecretStr(_usable_url(url.get_secret_value().strip())))
]
Key = Annotated[SecretStr, AfterValidator(_one_line_of_ascii)]
Headers = dict[Annotated[str, AfterValidator(_header_name)], Key]


def revealed(headers: dict[str, SecretStr]) -> dict[str, str]:
    return {name: value.get_secret_value() for name, value in headers.items()}
