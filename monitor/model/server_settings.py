"""The server's part of the configuration. Light to import."""

import re
import socket
from typing import Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, SecretStr, model_validator

DEFAULT_LISTEN = "127.0.0.1:9477"
_LISTEN = re.compile(r"(?:(?P<host>\[[0-9a-fA-F:.]+\]|[\w.-]*):)?(?P<port>[0-9]{1,5})")
_EVERY_INTERFACE = ("0.0.0.0", "::")


class Auth(BaseModel):
    """Who may read: the bearer of `token`, or `username` with `password`, or either."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    token: SecretStr | None = None
    username: str | None = None
    password: SecretStr | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("token", "username", "password"):
            value = getattr(self, key)
            if value is not None and not value:
                raise ValueError(f"{key} is empty")
        if (self.username is None) != (self.password is None):
            raise ValueError("username and password go together")
        if self.token is None and self.username is None:
            raise ValueError("give a token, or a username and a password")
        if ":" in (self.username or ""):
            raise ValueError("a username cannot hold a colon")
        if self.token and not re.fullmatch(r"[!-~]+", self.token.get_secret_value()):
            raise ValueError("a token is made of ASCII letters, digits and signs, without spaces")
        return self


def parse_listen(text: str) -> tuple[str, int]:
    """The host and port of `host:port`, `[::1]:port`, `:port` (every interface) or `port`."""
    match = _LISTEN.fullmatch(text.strip())
    if not match or int(match["port"]) > 65535:
        raise ValueError(f"{text!r} is no address to listen on; write it like {DEFAULT_LISTEN}")
    host = "127.0.0.1" if match["host"] is None else match["host"].strip("[]") or "0.0.0.0"
    return host, int(match["port"])


def parse_public_url(text: str) -> str:
    """The address at which people reach the page, without its final slash."""
    parts = urlsplit(text)
    if parts.scheme not in ("http", "https") or not parts.hostname or re.search(r"[\s?#@]", text):
        raise ValueError(
            "expected an address like https://example.org/regimewatch, with no login or query"
        )
    return text.rstrip("/")


def base_url(listen: str, public_url: str | None = None) -> str:
    """What links to the page start with."""
    if public_url:
        return public_url.rstrip("/")
    host, port = parse_listen(listen)
    return http_url(socket.gethostname() if host in _EVERY_INTERFACE else host, port)


def http_url(host: str, port: int) -> str:
    """The plain HTTP address of a host and port."""
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
