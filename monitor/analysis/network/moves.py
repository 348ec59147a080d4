"""Known dates at which stations moved or changed instruments."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from feeds.errors import InputError
from feeds.series import Series, select


class Move(NamedTuple):
    station: str
    date: str
    # Where it was given, for messages.
    place: str


def given_moves(flags: Sequence[str], table: Path | None) -> list[Move]:
    """From `STATION=PERIOD` flags, and from a CSV file whose first two columns are those."""
    moves = []
    for text in flags:
        station, _, date = text.rpartition("=")
        if not station:
            raise InputError(f"--move {text!r}: write it like Oxford=1998-04")
        moves.append(Move(station.strip(), date.strip(), f"--move {text}"))
    return moves + (_read(table) if table else [])


def _read(table: Path) -> list[Move]:
    try:
        lines = table.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise InputError(f"{table}: cannot read the moves: {error}") from None
    delimiter = max(",;\t", key="".join(lines[:1]).count)
    moves = []
    for number, cells in enumerate(csv.reader(lines, delimiter=delimiter), 1):
        if not "".join(cells).strip() or cells[0].startswith("#"):
            continue
        if len(cells) < 2:
            raise InputError(f"{table}, line {number}: write a station and a date: Oxford,1998-04")
        is_header = number == 1 and not any(map(str.isdigit, cells[1]))
        if not is_header:
            moves.append(Move(cells[0].strip(), cells[1].strip(), f"{table}, line {number}"))
    return moves


def dates_by_series(moves: Sequence[Move], available: Sequence[Series]) -> dict[str, list[Move]]:
    """A station's move holds for each of its elements."""
    found: dict[str, list[Move]] = {}
    for move in moves:
        prefix = f"{move.station.casefold()}."
        try:
            named = [one for one in available if one.name.casefold().startswith(prefix)]
            for series in named or select(available, [move.station]):
                found.setdefault(series.name, []).append(move)
        except InputError as error:
            raise InputError(f"{move.place}: {error}") from None
    return found
