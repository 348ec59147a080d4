"""The options that the commands on a file share, and the series that they select."""

import functools
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, get_args, get_origin

import click
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from detectors.prepare import TRANSFORMS
from feeds.errors import InputError
from feeds.files import ReadOptions, read_bytes, read_file
from feeds.files.limits import MAX_FILE_BYTES
from feeds.series import Series, select
from monitor.cli.output import note
from monitor.model.aggregates import AGGREGATIONS, Aggregation

Command = Callable[..., None]


@dataclass(frozen=True)
class Selection:
    """Which part of which file a command works on."""

    file: Path
    options: ReadOptions = field(default_factory=ReadOptions)
    patterns: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    aggregate: Aggregation | None = None
    min_days: int | None = None
    transform: str = "auto"
    joint: bool = False
    plot: Path | None = None

    def load(self) -> list[Series]:
        """The selected series, not yet transformed. The reader's notes go to standard error."""
        if str(self.file) == "-":
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
            reading = read_bytes(data, "standard input", self.options)
        else:
            reading = read_file(self.file, self.options)
        for text in reading.notes:
            note(f"Note: {text}")
        return self.narrow(reading.series)

    def narrow(self, available: Sequence[Series]) -> list[Series]:
        """Apply --series, --aggregate, --from and --to."""
        try:
            chosen = select(available, self.patterns)
        except InputError as error:
            raise InputError(f"{self.file}: {error}") from None
        if self.aggregate:
            from monitor.analysis.derive import aggregated

            chosen = [aggregated(series, self.aggregate, self.min_days) for series in chosen]
        if self.start is None and self.end is None:
            return chosen
        kept = [part for part in map(self._within_dates, chosen) if len(part)]
        if not kept:
            raise InputError(f"{self.file}: nothing lies within --from and --to{_extent(chosen)}")
        if len(kept) < len(chosen):
            note(f"Note: {len(chosen) - len(kept)} series have nothing within --from and --to.")
        return kept

    def _within_dates(self, series: Series) -> Series:
        first = None if self.start is None else _span(series, "--from", self.start)[0]
        last = None if self.end is None else _span(series, "--to", self.end)[1]
        return series.between(first, last)


def _extent(chosen: list[Series]) -> str:
    for series in filter(len, chosen):
        first, last = series.frequency.format_all(series.periods[[0, -1]])
        return f"; {series.name} runs from {first} to {last}"
    return ""


def _span(series: Series, flag: str, text: str) -> tuple[int, int]:
    try:
        return series.frequency.span(text)
    except (ValueError, OverflowError):
        numbered = series.frequency.unit == "index"
        form = "a row number" if numbered else "2024, 2024-Q1, 2024-01 or 2024-01-15"
        raise InputError(f"{flag} {text!r} is no period; write {form}") from None


def _reading_option(key: str, setting: FieldInfo) -> Callable[[Command], Command]:
    """The flag for a field of ReadOptions."""
    kinds = (setting.annotation, *get_args(setting.annotation))
    choices = [word for kind in kinds for word in get_args(kind) if isinstance(word, str)]
    return click.option(
        f"--{key.replace('_', '-')}",
        type=click.Choice(choices) if choices else int if int in kinds else str,
        multiple=get_origin(setting.annotation) is tuple,
        help=setting.description,
    )


_OPTIONS = [
    click.argument("file", type=click.Path(path_type=Path, allow_dash=True)),
    click.option(
        "--series",
        "patterns",
        multiple=True,
        metavar="NAME",
        help="A series' name or a glob; repeatable. Default: all.",
    ),
    click.option("--from", "start", metavar="PERIOD", help="The first period, such as 2000-01."),
    click.option("--to", "end", metavar="PERIOD", help="The last period."),
    click.option(
        "--aggregate",
        type=click.Choice(AGGREGATIONS),
        help="Turn days into months.",
    ),
    click.option(
        "--min-days",
        type=click.IntRange(1, 31),
        help="With --aggregate, the valid days that a month needs.",
    ),
    click.option(
        "--transform",
        type=click.Choice(TRANSFORMS),
        help="What to make of the values first. Default: auto; for `read`, none.",
    ),
    click.option("--joint", is_flag=True, help="Take the series together, as one."),
    click.option(
        "--plot",
        type=click.Path(path_type=Path, dir_okay=False),
        metavar="OUT.png",
        help="Also draw a plot.",
    ),
    *(_reading_option(key, setting) for key, setting in ReadOptions.model_fields.items()),
]


def file_options(command: Command, default_transform: str = "auto") -> Command:
    """Add the shared options to a command, which gets them as one argument, `selection`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        options = _read_options({key: arguments.pop(key) for key in ReadOptions.model_fields})
        arguments["transform"] = arguments["transform"] or default_transform
        shared = {f.name: arguments.pop(f.name) for f in fields(Selection) if f.name != "options"}
        if shared["min_days"] and not shared["aggregate"]:
            raise click.UsageError("--min-days needs --aggregate.")
        command(selection=Selection(options=options, **shared), **arguments)

    decorated: Command = run
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def _read_options(given: dict[str, Any]) -> ReadOptions:
    try:
        return ReadOptions(**{key: value for key, value in given.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        flag = "--" + str(fault["loc"][0]).replace("_", "-")
        raise InputError(f"{flag}: {fault['msg'].removeprefix('Value error, ')}") from None
