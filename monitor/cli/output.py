"""Results go to standard output, as a table or as JSON lines; all else to standard error."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import click

from monitor.analysis.context import Context
from monitor.model.text import printable

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object a line instead of a table."
)


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def print_json(records: Iterable[Mapping[str, object]]) -> None:
    for record in records:
        click.echo(json.dumps(finite(record), allow_nan=False))


def finite(record: Mapping[str, object]) -> dict[str, object]:
    """The record with None for NaN and infinity, which JSON lacks."""
    return {key: None if _is_missing(value) else value for key, value in record.items()}


def print_table(records: Sequence[Mapping[str, object]], columns: Sequence[str]) -> None:
    """Aligned columns, never wrapped or cut, so that the table survives a pipe."""
    rows = [list(columns), *([_cell(record.get(key)) for key in columns] for record in records)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    numeric = [any(isinstance(r.get(key), int | float) for r in records) for key in columns]
    for number, row in enumerate(rows):
        cells = (
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        )
        click.secho("  ".join(cells).rstrip(), bold=number == 0)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The bar shows on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(escape(printable(label)), total=1.0)
        yield lambda share: progress.update(task, completed=share)


# Notes and progress on standard error, and jobs in this process.
TERMINAL = Context(note, progress_bar)


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def _cell(value: object) -> str:
    if _is_missing(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value))
    return printable(str(value))
