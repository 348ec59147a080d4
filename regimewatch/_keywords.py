"""Keywords, checked by the flags that they mirror, so that limits and messages stand once."""

import functools
import inspect
import keyword
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, TypedDict, TypeVar, cast, get_args, get_type_hints

import click

from feeds.errors import InputError
from monitor.analysis.context import Context
from monitor.analysis.selection import Selection
from monitor.cli import cli
from monitor.cli.file_options import DataFile, take_selection
from monitor.daemon.executor import Executor
from monitor.model.aggregates import Aggregation
from monitor.model.values import suggestion
from regimewatch._data import as_data, is_table, time_text

Function = TypeVar("Function", bound=Callable[..., Any])
# One name, or several.
Names = str | Iterable[str]
# Text such as 2024, 2024-Q1 or 2024-01-15, a date, or a pandas Period or Timestamp.
Time = str | int | date | Any
Transform = Literal["auto", "none", "diff", "log_return", "mom", "yoy", "anomaly"]

# These flags choose how a command prints. A result has methods for that.
OUTPUT_FLAGS = ("json", "messages", "plot", "map", "report", "output")


class FileKeywords(TypedDict, total=False):
    """The options of the file commands: what to select, and how to read."""

    series: Names
    from_: Time
    to: Time
    aggregate: Aggregation
    min_days: int
    transform: Transform
    base_period: str | tuple[Time, Time]
    valid: tuple[float | None, float | None]
    quality: bool
    joint: bool
    date_order: Literal["dmy", "mdy", "ymd"]
    date_format: str
    data_timezone: str
    frequency: str
    decimal: Literal["point", "comma"]
    missing: Names | float
    zero: Names
    duplicates: Literal["refuse", "first", "last", "mean", "sum"]
    encoding: str
    delimiter: str
    header_row: int
    sheet: str | int
    member: str
    time_column: Names
    value_column: Names
    series_column: Names
    time_path: str
    value_path: str
    series_path: str
    stations: str | os.PathLike[str]


def spelt_out(function: Function) -> Function:
    """Turn `**shared: Unpack[SomeKeywords]` into real keywords, which `help` lists."""
    signature = inspect.signature(function)
    *own, shared = signature.parameters.values()
    parameters = own + [
        inspect.Parameter(name, shared.KEYWORD_ONLY, default=None, annotation=kind | None)
        for name, kind in get_type_hints(get_args(shared.annotation)[0]).items()
    ]
    names = [parameter.name for parameter in parameters]

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for name in keywords:
            if name not in names:
                hint = suggestion(name, names)
                raise TypeError(f"{function.__name__}() has no keyword {name!r}; {hint}")
        return function(*arguments, **keywords)

    vars(checked)["__signature__"] = signature.replace(parameters=parameters)
    return cast(Function, checked)


def flags_of(command: str) -> dict[str, click.Parameter]:
    """A command's parameters by keyword. Its first argument is `data`."""
    found = {}
    for parameter in cast(click.Command, cli.get_command(click.Context(cli), command)).params:
        name = max(parameter.opts, key=len).lstrip("-").replace("-", "_")
        if isinstance(parameter, click.Argument):
            name = "data"
        if name not in OUTPUT_FLAGS:
            found[name + "_" * keyword.iskeyword(name)] = parameter
    return found


def as_arguments(command: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """What the command's function would get for these keywords. None is the flag's default."""
    context, flags, arguments = click.Context(cli), flags_of(command), {}
    for name, given in keywords.items():
        flag = flags[name]
        if given is not None:
            with _as_input_error(flag):
                arguments[str(flag.name)] = flag.process_value(context, _as_typed(flag, given))
    return arguments


def _as_typed(flag: click.Parameter, given: Any) -> Any:
    """The value as it would have been typed after the flag."""
    files = isinstance(flag.type, DataFile)
    if not (flag.multiple or flag.nargs == -1):
        return as_data(given) if files else _word(given)
    one = isinstance(given, str | os.PathLike) or not isinstance(given, Iterable)
    items = [given] if one or (files and is_table(given)) else list(given)
    if flag.name == "checks" and not items:
        items = ["none"]
    return [as_data(item) if files else _word(item) for item in items]


def _word(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join("" if item is None else _word(item) for item in value)
    return time_text(value)


@contextmanager
def _as_input_error(flag: click.Parameter | None = None) -> Iterator[None]:
    try:
        yield
    except click.ClickException as error:
        if isinstance(error, click.BadParameter):
            error.param = error.param or flag
        raise InputError(error.format_message()) from None


@dataclass(frozen=True)
class Call:
    """One call of a function of the library, in the terms of its command."""

    selection: Selection
    context: Context
    # The command's own arguments.
    arguments: dict[str, Any]
    notes: list[str]


@contextmanager
def calling(command: str, given: Mapping[str, Any], transform: str = "auto") -> Iterator[Call]:
    """Check a function's `locals()`, and keep any workers for the length of the block."""
    keywords = {name: value for name, value in given.items() if name != "shared"}
    keywords |= given.get("shared", {})
    if keywords["data"] is None:
        raise InputError("the data must be a path, a pandas Series or DataFrame, or an array")
    flags = {str(flag.name): flag for flag in flags_of(command).values()}
    defaults = click.Command(command, params=list(flags.values())).make_context(
        command, [], resilient_parsing=True
    )
    arguments = defaults.params | as_arguments(command, keywords)
    with _as_input_error():
        selection = take_selection(arguments, transform)
    notes: list[str] = []
    # Workers import the caller's script anew, which only a guarded script survives.
    with Executor(arguments.pop("workers", None) or 1, arguments.pop("cluster", None)) as executor:
        context = Context(notes.append, workers=executor.map)
        yield Call(selection, context, arguments, notes)
