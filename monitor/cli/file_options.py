"""The options that the commands on a file share, and the selection that they make."""

import functools
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args, get_origin

import click
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from detectors.prepare import TRANSFORMS
from feeds.errors import InputError
from feeds.files import ReadOptions, read_bytes, read_files
from feeds.files.limits import MAX_FILE_BYTES
from feeds.series import Reading
from monitor.analysis.selection import Data, Selection
from monitor.model.aggregates import AGGREGATIONS
from monitor.model.base_period import checked_base_period
from monitor.model.valid import parse_limits

Command = Callable[..., None]


class DataFile(click.Path):
    """A file of series, a folder or a glob of them, or `-` for standard input."""

    def __init__(self, dir_okay: bool = True) -> None:
        super().__init__(path_type=Path, allow_dash=True, dir_okay=dir_okay)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, Data):
            return value
        path: Any = super().convert(value, param, ctx)
        if str(path) == "-":
            return Data("-", _read_standard_input)
        return Data(str(path), functools.partial(read_files, [path]), path)


def _read_standard_input(options: ReadOptions) -> Reading:
    return read_bytes(sys.stdin.buffer.read(MAX_FILE_BYTES + 1), "standard input", options)


def _as_one(context: click.Context, argument: click.Parameter, parts: Sequence[Data]) -> Any:
    """Several files, read together."""
    if len(parts) < 2:
        return parts[0] if parts else None
    paths = [part.path for part in parts if part.path]
    if len(paths) < len(parts):
        raise click.BadParameter("give either files, or one table.")
    return Data(f"{parts[0]} and {len(parts) - 1} more", functools.partial(read_files, paths))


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


def parsed_by(parse: Callable[[Any], object]) -> Callable[..., object]:
    """The callback of an option whose parser raises ValueError."""

    def callback(context: click.Context, option: click.Parameter, text: Any) -> object:
        try:
            return None if text in (None, ()) else parse(text)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return callback


_OPTIONS = [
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
    click.option(
        "--base-period",
        callback=parsed_by(checked_base_period),
        metavar="FIRST-LAST",
        help="With --transform anomaly, the period of the normals, such as 1961-1990.",
    ),
    click.option(
        "--valid",
        callback=parsed_by(parse_limits),
        metavar="LOW,HIGH",
        help="Values outside this range are bad. Either end may be left out.",
    ),
    click.option(
        "--quality/--no-quality",
        default=True,
        help="Screen out values that cannot be right. Default: on.",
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


def file_options(
    command: Command, default_transform: str = "auto", several: bool = False
) -> Command:
    """Add the shared options to a command, which gets them as `selection` and `plot`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        selection = take_selection(arguments, default_transform)
        command(selection=selection, **arguments)

    decorated: Command = run
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    many: dict[str, Any] = {"nargs": -1, "required": True, "callback": _as_one} if several else {}
    return click.argument("file", type=DataFile(), **many)(decorated)


def take_selection(arguments: dict[str, Any], default_transform: str = "auto") -> Selection:
    """Remove the shared options from a command's arguments, and return what they select."""
    options = _read_options({key: arguments.pop(key) for key in ReadOptions.model_fields})
    arguments["transform"] = arguments["transform"] or default_transform
    shared = {f.name: arguments.pop(f.name) for f in fields(Selection) if f.name != "options"}
    if shared["min_days"] and not shared["aggregate"]:
        raise click.UsageError("--min-days needs --aggregate.")
    if shared["base_period"] and shared["transform"] != "anomaly":
        raise click.UsageError("--base-period needs --transform anomaly.")
    if shared["valid"] and not shared["quality"]:
        raise click.UsageError("--valid belongs to the screen, which --no-quality switches off.")
    return Selection(options=options, **shared)


def _read_options(given: dict[str, Any]) -> ReadOptions:
    try:
        return ReadOptions(**{key: value for key, value in given.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        flag = "--" + str(fault["loc"][0]).replace("_", "-")
        raise InputError(f"{flag}: {fault['msg'].removeprefix('Value error, ')}") from None
