"""What every route needs of a request: the database, and its parameters checked."""

import re
import sqlite3
from collections.abc import Collection
from contextlib import suppress

from flask import abort, current_app, g, request
from werkzeug.exceptions import BadRequest

from feeds.periods import Frequency
from monitor.store import queries
from monitor.store.database import reader

# A number this long is no year, so it is Unix milliseconds, which is what Grafana sends.
_MILLISECONDS = re.compile(r"-?[0-9]{5,15}|0")


def database() -> sqlite3.Connection:
    """The request's connection. It cannot write, and sees one state of the database."""
    if "connection" not in g:
        g.connection = reader(current_app.config["DATABASE"])
    return g.connection


def close_database(_error: BaseException | None) -> None:
    """End the request's connection, if it made one."""
    if connection := g.pop("connection", None):
        connection.close()


def named_watch(parameter: str) -> queries.WatchRow:
    """The watched series that the parameter names."""
    name = request.args.get(parameter) or abort(400, f"Name a series with ?{parameter}=.")
    found = queries.watches(database(), name) or abort(
        404, f"No series called “{name}” is watched."
    )
    return found[0]


def whole_number(parameter: str, default: int, least: int, most: int) -> int:
    """A parameter that counts something."""
    text = request.args.get(parameter) or str(default)
    if not re.fullmatch(r"[0-9]{1,12}", text) or not least <= int(text) <= most:
        abort(400, f"{parameter} is “{text}”; give a whole number from {least} to {most}.")
    return int(text)


def choices(parameter: str, valid: Collection[str]) -> list[str]:
    """A parameter that lists some of the valid words, with commas between them."""
    words = [word for text in request.args.getlist(parameter) for word in text.split(",") if word]
    for word in words:
        if word not in valid:
            abort(400, f"{parameter} is “{word}”; choose from {', '.join(valid)}.")
    return words


def flag(parameter: str) -> bool | None:
    """A parameter that is true or false, or None if it is not given."""
    words = choices(parameter, ("true", "false"))
    return words[-1] == "true" if words else None


def period_range(frequency: Frequency) -> tuple[int | None, int | None]:
    """The first and last period that `from` and `to` ask for."""
    first, last = _period("from", frequency, 0), _period("to", frequency, 1)
    if first is not None and last is not None and first > last:
        abort(400, "from is later than to.")
    return first, last


def _period(parameter: str, frequency: Frequency, end: int) -> int | None:
    text = request.args.get(parameter)
    if not text:
        return None
    numbered = frequency.unit == "index"
    with suppress(ValueError, OverflowError):
        if not numbered and _MILLISECONDS.fullmatch(text):
            return frequency.period_at(int(text) // 1000)
        if abs(period := frequency.span(text)[end]) < 2**62:
            return period
    expected = "a row number" if numbered else "a period such as 2024-01, or Unix milliseconds"
    raise BadRequest(f"{parameter} is “{text}”; give {expected}.")
