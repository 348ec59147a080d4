"""Which part of which data a command, or a function of the library, works on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from feeds.errors import InputError
from feeds.files import ReadOptions
from feeds.series import Reading, Series, select
from monitor.analysis.context import Context
from monitor.model.aggregates import Aggregation
from monitor.model.event import Event
from monitor.model.valid import Limits

# What the series are for. Bad values are removed for `scan` and `model`; the `step` has its own
# screen. Dates in the future are removed for `model` and `step`.
Use = Literal["show", "scan", "model", "step"]
# The `quality` events of each series, by its name.
Alerts = dict[str, list[Event]]


@dataclass(frozen=True)
class Data:
    """A file, standard input or a table in memory: its name for messages, and how to read it."""

    name: str
    read: Callable[[ReadOptions], Reading]
    path: Path | None = None

    def __str__(self) -> str:
        return self.name

    @property
    def is_config(self) -> bool:
        return self.path is not None and self.path.suffix.lower() in (".yaml", ".yml")

    def series(self, context: Context) -> list[Series]:
        """Every series of a second file, such as predictors or weights, read without options."""
        reading = self.read(ReadOptions())
        for text in reading.notes:
            context.note(f"Note: {self}: {text}")
        return reading.series


@dataclass(frozen=True)
class Selection:
    file: Data
    options: ReadOptions = field(default_factory=ReadOptions)
    patterns: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    aggregate: Aggregation | None = None
    min_days: int | None = None
    transform: str = "auto"
    joint: bool = False
    base_period: str | None = None
    quality: bool = True
    valid: Limits | None = None

    def load(
        self, context: Context, use: Use = "model", alerts: Alerts | None = None
    ) -> list[Series]:
        """The selected series, not yet transformed."""
        return self.narrow(self.everything(context), context, use, alerts)

    def everything(self, context: Context) -> list[Series]:
        """Every series of the file, whole."""
        reading = self.file.read(self.options)
        for text in reading.notes:
            context.note(f"Note: {text}")
        return reading.series

    def unnamed(self) -> "Selection":
        """The same without --series."""
        return replace(self, patterns=())

    def narrow(
        self,
        available: Sequence[Series],
        context: Context,
        use: Use = "model",
        alerts: Alerts | None = None,
    ) -> list[Series]:
        """Apply --series, the screen, --aggregate, --base-period, --from and --to.

        What the screen finds is added to `alerts`, or else noted.
        """
        try:
            chosen = select(available, self.patterns)
        except InputError as error:
            raise InputError(f"{self.file}: {error}") from None
        is_screened = self.quality and (use != "show" or self.valid)
        if not (is_screened or self.aggregate or self.transform == "anomaly"):
            return self.cut(chosen, context)
        from monitor.analysis.preparation import prepared

        return prepared(self, chosen, context, use, alerts)

    def cut(self, chosen: list[Series], context: Context) -> list[Series]:
        """Apply --from and --to."""
        if self.start is None and self.end is None:
            return chosen
        kept = [part for part in map(self._within_dates, chosen) if len(part)]
        if not kept:
            raise InputError(f"{self.file}: nothing lies within --from and --to{_extent(chosen)}")
        if len(kept) < len(chosen):
            empty = len(chosen) - len(kept)
            context.note(f"Note: {empty} series have nothing within --from and --to.")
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
