"""Names and counts as messages give them."""

from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 4) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(map(_shortened, distinct[:most])) + more


def quoted(text: str) -> str:
    return repr(_shortened(text))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."
