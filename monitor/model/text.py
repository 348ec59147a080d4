"""Small pieces of text for headers and log lines."""

from datetime import UTC, datetime


def one_line(text: str, limit: int = 1000) -> str:
    """The text with no line break or control character, cut to `limit` characters."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= limit else f"{line[: limit - 1]}…"


def rfc3339(seconds: float) -> str:
    """A Unix time in UTC, to the second."""
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}Z"


def printable(text: str) -> str:
    """The text with its control characters spelt out, so that data cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
