"""Users' text, made fit for a header or a log line."""


def one_line(text: str, limit: int = 1000) -> str:
    """The text with no line break or control character, cut to `limit` characters."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= limit else f"{line[: limit - 1]}…"
