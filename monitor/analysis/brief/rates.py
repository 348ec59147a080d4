"""Recent rates of an index, and recent averages of any other series."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from detectors.stats.seasonal_medians import is_seasonal, seasonal_effects
from feeds.periods import DAY_SECONDS, Frequency
from feeds.series import Series

# Seasons are judged by this many years, so that an old pattern or an old crisis does not count.
_SEASONAL_YEARS = 8
# An average needs this share of its periods.
_LEAST_PRESENT = 2 / 3


class Rate(NamedTuple):
    """Over the last `span` periods: an index's annualised rate in percent, or else the average."""

    span: int
    value: float
    adjusted: bool


@dataclass(frozen=True)
class Index:
    """The logarithm of an index in each period from `first`, with NaN in the gaps."""

    first: int
    logs: Array
    # Rises by one at each change of base, across which there is no rate.
    bases: Array
    per_year: int

    @classmethod
    def of(cls, raw: Series, changes: Series) -> "Index":
        """From the published index and its `mom`, which is missing at a change of base."""
        first, last = int(raw.periods[0]), int(raw.periods[-1])
        values = raw.dense(first, last)
        logs = np.log(np.where(values > 0, values, np.nan))
        rebased = np.isfinite(np.diff(logs, prepend=np.nan)) & np.isnan(changes.dense(first, last))
        return cls(first, logs, np.cumsum(rebased, dtype=float), round(raw.frequency.per_year or 1))

    def growth(self, span: int) -> Array:
        """Each period's change in the logarithm since `span` periods before."""
        growth = np.full(len(self.logs), np.nan)
        same_base = self.bases[span:] == self.bases[:-span]
        growth[span:] = np.where(same_base, self.logs[span:] - self.logs[:-span], np.nan)
        return growth

    def annual(self, like: Series) -> Series:
        """The change on a year before, in percent."""
        periods, values = self.first + np.arange(len(self.logs)), self.growth(self.per_year)
        return replace(like, periods=periods, values=100 * np.expm1(values), unit="%").known()

    def bridged(self) -> "Index":
        """The index with steady growth across its gaps."""
        rows, known = np.arange(len(self.logs)), np.isfinite(self.logs)
        return replace(self, logs=np.interp(rows, rows[known], self.logs[known], np.nan, np.nan))


def usual_spans(frequency: Frequency) -> tuple[int, ...]:
    """3, 6 and 12 months, or what takes their place on another calendar."""
    year = frequency.per_year
    if year is None:
        return 3, 6, 12
    if year <= 1:
        return 3, 5, 10
    if frequency.unit == "second":
        lengths = [seconds / frequency.step for seconds in (3600, DAY_SECONDS, 7 * DAY_SECONDS)]
    else:
        lengths = [year / 52, year / 12, year] if year > 200 else [year / 4, year / 2, year]
    return tuple(dict.fromkeys(round(length) for length in lengths if length >= 1))


def index_rates(index: Index, frequency: Frequency, seasonal: bool) -> list[Rate]:
    """Where the period that a span starts from is missing, the span is one longer."""
    effects, rates = _effects(index.growth(1), index.per_year if seasonal else 1), []
    for usual in usual_spans(frequency):
        for span in (usual, usual + 1):
            if np.isfinite(growth := index.growth(span)[-1]):
                adjusted = bool(effects.any()) and span % index.per_year > 0
                growth -= effects[-span:].sum() * adjusted
                rates.append(
                    Rate(span, float(100 * np.expm1(growth * index.per_year / span)), adjusted)
                )
                break
    return rates


def averages(series: Series, seasonal: bool) -> list[Rate]:
    frequency, last = series.frequency, int(series.periods[-1])
    spans, per_year = usual_spans(frequency), round(frequency.per_year or 1)
    if not seasonal or per_year > 53:
        per_year = 1
    length = max((*spans, _SEASONAL_YEARS * per_year + 1))
    values = series.dense(last - length + 1, last)
    effects, rates = _effects(values, per_year), []
    for span in spans:
        recent = (values - effects)[-span:]
        if np.isfinite(recent).mean() >= _LEAST_PRESENT:
            adjusted = bool(effects.any()) and span % per_year > 0
            rates.append(Rate(span, float(np.nanmean(recent)), adjusted))
    return rates


def _effects(values: Array, per_year: int) -> Array:
    """The seasonal effect of each period, from the years before the last; 0 if none is clear."""
    rows = _SEASONAL_YEARS * per_year
    recent = np.append(np.full(rows + 1, np.nan), values)[-rows - 1 :]
    if per_year == 1 or not is_seasonal(recent[1:].reshape(-1, per_year)):
        return np.zeros(len(values))
    year = seasonal_effects(recent[:, None], per_year)[-per_year:, 0]
    return np.resize(year[::-1], len(values))[::-1]
