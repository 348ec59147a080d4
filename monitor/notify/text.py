"""Small pieces of text for headers and log lines."""

from datetime import UTC, datetime


def one_line(text: str, limit: int = 1000) -> str:
    """The text with no line break or control character, cut to `limit` characters."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= limit else f"{line[: limit - 1]}…"


def rfc3339(seconds: float) -> str:
    """A Unix time in UTC, to the second."""
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}Z"
