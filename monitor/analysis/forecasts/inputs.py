"""From named series to the arrays that the models take."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from detectors.arrays import Array
from detectors.forecast.history import History
from detectors.forecast.leads import Lead
from detectors.forecast.predict import FEWEST_VALUES
from detectors.forecast.predictors import apply_code, as_published
from feeds.errors import InputError
from feeds.periods import DAY_SECONDS, Frequency
from feeds.phrases import counted
from feeds.series import Series
from monitor.analysis.derive import describe, transformed, transformer_for
from monitor.analysis.forecasts import alignment
from monitor.model.forecast_settings import Predictor
from monitor.model.watch import Watch

# Older periods tell the models little, and would make the cost grow with the history.
LONGEST_HISTORY = 12_000
# The periods past the series' last for which a forecast uses its predictors.
LONGEST_LEAD = 12
_MOST_NAMED = 3
# What a name, title or unit calls quantities that may turn negative after years above zero.
_SIGNED = re.compile(
    r"°|(?<![a-z])(inflation|change|growth|anomal|temp|deg|celsius|fahrenheit|t(min|max|avg|mean)"
    r"|balance|profit|spread|yield|interest|contribution|(yoy|mom|net|returns?)(?![a-z]))"
)
_SHARE = re.compile("share|breadth")


@dataclass(frozen=True)
class Inputs:
    """A transformed series and its predictors, on one calendar."""

    series: Series
    transform: str
    # The period of the history's first row.
    first: int
    history: History
    # The predictors' names, and the periods by which each is published later than the series.
    names: list[str]
    lags: list[int]
    # Why each of the other predictors was left out.
    notes: list[str]
    # The row at which the base period of the last anomaly ends. Earlier rows depend on later data.
    settled: int = 0
    # For each predictor that reaches past the series, the date of its last value that is used.
    reaches: list[tuple[str, str]] = field(default_factory=list)

    @property
    def origin(self) -> int:
        return int(self.series.periods[-1])

    def caption(self) -> str:
        """A sentence that says what is being forecast."""
        series, count = self.series, len(self.names)
        words = describe(self.transform, series.frequency)
        helped = f", with {counted(count, 'predictor')}" if count else ""
        last = series.frequency.format(self.origin)
        if self.reaches:
            named = [f"{name} (to {date})" for name, date in self.reaches[:_MOST_NAMED]]
            unnamed = len(self.reaches) - len(named)
            helped += f"; a nowcast from {', '.join(named)}{f' and {unnamed} more' * (unnamed > 0)}"
        return f"{series.name} ({words}): {len(series):,} values to {last}{helped}."


def build_inputs(
    raw: Series,
    transform: str,
    predictors: Sequence[tuple[Series, Predictor]] = (),
    season: float | None = None,
    warmup: int | None = None,
    lead: int = LONGEST_LEAD,
    backtest: bool = False,
) -> Inputs:
    """Transform and align the series.

    A predictor without a `lag` is used for up to `lead` periods past the series' last value. If one
    that is dated by the day goes further, the files' ends do not show what comes out when, so a
    `backtest` takes all such predictors to be known that far.
    `season` replaces the calendar's cycles; 1 means none. `warmup` is the monitor's setting.
    """
    series, transform = transformed(raw, transform, warmup=warmup, season=season)
    if len(series):
        series = series.between(int(series.periods[-1]) - LONGEST_HISTORY + 1)
    if len(series) < FEWEST_VALUES:
        after = "" if transform == "none" else f" after the transform {transform}"
        raise InputError(
            f"{raw.name}: a forecast needs at least {FEWEST_VALUES} values, and there"
            f" {'is' if len(series) == 1 else 'are'} {len(series)}{after}"
        )
    last = int(series.periods[-1])
    first = int(series.periods[0])
    settled = max(_base_end(raw, transform, warmup, season), first)
    by_date = backtest and any(
        one.frequency.timestamp(int(one.periods[-1])) >= series.frequency.timestamp(last + lead + 1)
        for one, _ in predictors
        if _is_dated(one, series) and len(one)
    )
    columns: list[Array] = []
    names, lags, notes, leads, reaches = [], [], [], [], []
    for predictor, settings in predictors:
        if _repeats(predictor, raw):
            continue
        try:
            averaged = alignment.averaged(predictor.known(), series.frequency, last)
            aligned = _aligned(averaged, settings.transform, first, last)
        except InputError as error:
            notes.append(str(error))
            continue
        column, lag = as_published(aligned, settings.lag)
        settled = max(settled, _base_end(averaged, settings.transform) + lag)
        furthest = lead if settings.lag is None else 0
        known, is_due = predictor.known(), by_date and _is_dated(predictor, series)
        if found := alignment.ahead(known, series.frequency, first, last, furthest, is_due):
            levels, end = found
            leads.append(Lead(len(columns), levels))
            reaches.append((predictor.name, predictor.frequency.format(end)))
        columns.append(column)
        names.append(predictor.name)
        lags.append(lag)
    matrix = np.column_stack(columns) if columns else None
    history = History.of(series.dense(first, last), season or cycles(series.frequency), matrix)
    history = replace(
        history,
        compounded=transform in ("mom", "yoy"),
        signed=transform != "none" or _can_be_negative(raw),
        leads=tuple(leads),
    )
    settled_row = int(settled) - first
    return Inputs(series, transform, first, history, names, lags, notes, settled_row, reaches)


def cycles(frequency: Frequency) -> tuple[float, ...]:
    """The lengths in periods of the cycles that such data may have, the main one first."""
    if frequency.unit == "second":
        lengths = [DAY_SECONDS / frequency.step, 7 * DAY_SECONDS / frequency.step]
    else:
        week = {"day": 7, "business": 5}.get(frequency.unit, 0) if frequency.step == 1 else 0
        lengths = [frequency.season, week]
    return tuple(float(length) for length in lengths if length >= 2)


def _can_be_negative(series: Series) -> bool:
    """Whether it is of a kind that can. A percentage by the month or year is mostly a rate."""
    words = f"{series.name} {series.title} {series.unit}".lower()
    is_rate = series.frequency.unit == "month" and re.search("%|per ?cent|rate", words)
    return bool(_SIGNED.search(words) or (is_rate and not _SHARE.search(words)))


def _is_dated(predictor: Series, target: Series) -> bool:
    """Whether it is a daily or weekly figure, which is out long before a monthly one."""
    return target.frequency.unit == "month" and predictor.frequency.unit in ("day", "business")


def _repeats(predictor: Series, target: Series) -> bool:
    """Whether the predictor is the target itself, as a glob such as `*` makes it."""
    if predictor.frequency != target.frequency:
        return False
    shared = predictor.between(int(target.periods[0]), int(target.periods[-1]))
    return np.array_equal(shared.known().values, target.known().values)


def _base_end(
    series: Series, transform: str, warmup: int | None = None, season: float | None = None
) -> float:
    """The last period to which an anomaly's normals are fitted. Other transforms fit nothing."""
    if transform != "anomaly":
        return -np.inf
    watch = Watch(series.name, series.frequency, transform=transform, warmup=warmup, season=season)
    return int(series.known().periods[: transformer_for(watch).base_length][-1])


def _aligned(predictor: Series, transform: str, first: int, last: int) -> Array:
    """The predictor's transformed value for each period from `first` to `last`."""
    if not len(predictor.between(first)):
        raise InputError(f"{predictor.name} has no value within the dates of the series")
    if transform == "auto" and predictor.transform_code:
        return apply_code(predictor.dense(first - 2, last), predictor.transform_code)[2:]
    return transformed(predictor, transform)[0].dense(first, last)
