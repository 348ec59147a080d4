"""A reading in a form that is short enough to write out in a test."""

from textwrap import dedent

import pytest

from feeds.errors import InputError
from feeds.files import ReadOptions, read_bytes


def read(content, growing=False, **options):
    data = dedent(content).removeprefix("\n").encode() if isinstance(content, str) else content
    return read_bytes(data, "sample", ReadOptions(**options), growing=growing)


def shown(content, **options):
    """Each series by name, as `period=value` pairs; a missing value is `period=`."""
    return {series.name: pairs(series) for series in read(content, **options).series}


def pairs(series):
    rows = zip(series.frequency.format_all(series.periods), series.values, strict=True)
    return " ".join(f"{time}={'' if value != value else f'{value:.12g}'}" for time, value in rows)


def notes(content, **options):
    return " ".join(read(content, **options).notes)


def refusal(content, **options):
    try:
        found = shown(content, **options)
    except InputError as error:
        return str(error)
    pytest.fail(f"{content!r} was read as {found}")


def months(year, values):
    return " ".join(f"{year + at // 12}-{at % 12 + 1:02}={v}" for at, v in enumerate(values))
