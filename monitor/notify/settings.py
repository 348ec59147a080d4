"""The kinds of value that receivers' settings take. No message repeats a secret."""

import re
from typing import Annotated
from urllib.parse import parse_qsl, unquote, urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, SecretStr

from feeds.durations import parse_duration

_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)


class Settings(BaseModel):
    """Refuses unknown keys, and keeps the given values out of its errors."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        hide_input_in_errors=True,
        coerce_numbers_to_str=True,
    )


def _wait(value: object) -> float:
    return 0.0 if str(value) in ("0", "0s") else parse_duration(value)


def _name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,62}", name):
        raise ValueError("a name has up to 63 letters, digits, dots, hyphens and underscores")
    return name


def _http_url(url: SecretStr) -> SecretStr:
    text = url.get_secret_value().strip()
    try:
        parts = urlsplit(text)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid or " " in text or not text.isprintable():
        raise ValueError("expected an address such as https://host/path, with no spaces")
    return SecretStr(text)


def _headers(headers: dict[str, SecretStr]) -> dict[str, SecretStr]:
    values = {name: value.get_secret_value().strip() for name, value in headers.items()}
    for name, value in values.items():
        if not _HEADER_NAME.fullmatch(name):
            raise ValueError("a header's name is one word, such as Authorization")
        if not (value.isascii() and value.isprintable()):
            raise ValueError(f"the value of {name} must be one line of ASCII")
    return {name: SecretStr(value) for name, value in values.items()}


def _filled(secret: SecretStr) -> SecretStr:
    if not secret.get_secret_value():
        raise ValueError("it is empty")
    return secret


def _listed(value: object) -> object:
    if value == []:
        raise ValueError("the list is empty")
    return value if isinstance(value, list | tuple) else [value]


def without_credentials(url: SecretStr) -> str:
    """The URL without its user, password and query."""
    parts = urlsplit(url.get_secret_value())
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def url_secrets(url: SecretStr) -> list[str]:
    """The URL, and those parts of it that may be credentials."""
    text = url.get_secret_value()
    parts = urlsplit(text)
    tokens = [*parts.path.split("/"), *(value for _, value in parse_qsl(parts.query))]
    password = [parts.password, unquote(parts.password)] if parts.password else []
    return [text, *password, *(token for token in tokens if len(token) >= 16)]


Wait = Annotated[float, BeforeValidator(_wait)]
Name = Annotated[str, AfterValidator(_name)]
Secret = Annotated[SecretStr, AfterValidator(_filled)]
HttpUrl = Annotated[SecretStr, AfterValidator(_http_url)]
Headers = Annotated[dict[str, SecretStr], AfterValidator(_headers)]
OneOrMore = BeforeValidator(_listed)
