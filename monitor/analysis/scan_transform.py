"""The transform under which a series is scanned."""

import re
from dataclasses import dataclass

import numpy as np

from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.derive import describe, transformed

PRICE_WORDS = re.compile(
    r"cpi|hicp|pcepi|deflator|price.{0,3}index|(?<![a-z])(ppi|rpi|ipc|vpi)(?![a-z])", re.IGNORECASE
)
# A series is seasonal if its anomalies have less than this share of its variance.
SEASONAL_SHARE = 0.7
# A price level's yearly mean seldom falls this far from its peak; output and currencies do.
MOST_DEFLATION = 0.08
# An index is above its value of a year before in at least this share of periods.
MOSTLY_RISING = 0.85


@dataclass(frozen=True, eq=False)
class Prepared:
    """A series as it is scanned, and a sentence on any choice made for the user."""

    series: Series
    transform: str
    remark: str = ""


def prepare(series: Series, transform: str, method: str, file_name: str = "") -> Prepared:
    """Transform the series. Under `auto` it stays as plotted unless there is a reason."""
    if transform != "auto":
        return Prepared(*transformed(series, transform))
    plain = transformed(series, "none")[0]
    _, watched = _attempt(plain, "auto")
    wanted, reason = _choose(plain, watched, method, file_name)
    derived, used = _attempt(plain, wanted)
    if used != "none":
        meaning = describe(used, series.frequency)
        remark = (
            f"Scanned as {used} ({meaning}), since {reason}. --transform none leaves it as it is."
        )
        return Prepared(derived, used, remark)
    hint = "" if watched == "none" else f" A monitor would apply --transform {watched}."
    return Prepared(plain, "none", f"Scanned as it is.{hint}")


def _attempt(series: Series, transform: str) -> tuple[Series, str]:
    try:
        return transformed(series, transform)
    except InputError:
        return series, "none"


def _choose(series: Series, watched: str, method: str, file_name: str) -> tuple[str, str]:
    """The transform and the reason for it, given the one that a monitor would apply."""
    if _is_price_index(series, watched, file_name):
        return "mom", "it looks like a price index"
    if method == "ks-volatility" and watched != "none":
        return watched, "the method needs returns"
    if method != "auto" and _is_seasonal(series):
        return "anomaly", "it is seasonal and the method does not allow for that"
    return "none", ""


def _is_price_index(series: Series, watched: str, file_name: str) -> bool:
    """It grows as an index does, and is called one or passes a base of 100, and never falls far."""
    values, year = series.values, round(series.frequency.per_year or 0)
    if not 1 <= year <= 12 or len(values) <= year or values.min() < 0:
        return False
    rising = np.mean(values[year:] >= values[:-year]) >= MOSTLY_RISING
    if PRICE_WORDS.search(f"{series.name} {series.title} {file_name}"):
        # After a hyperinflation the early values are too coarsely rounded to judge by.
        return watched == "mom" or bool(rising and values[-1] > 100 * values[0])
    yearly = np.convolve(values, np.ones(year), "valid")
    holding = np.all(yearly >= (1 - MOST_DEFLATION) * np.maximum.accumulate(yearly))
    based = values.min() <= 105 and values.max() >= 100
    return bool(watched == "mom" and year > 1 and based and (rising or holding))


def _is_seasonal(series: Series) -> bool:
    if series.frequency.season < 2 or len(series) < 3 * series.frequency.season:
        return False
    anomalies, _ = _attempt(series, "anomaly")
    return bool(anomalies.values.var() < SEASONAL_SHARE * series.values.var())
