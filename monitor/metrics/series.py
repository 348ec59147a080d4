"""The metrics of each watched series: its value, regime, freshness and detector scores."""

import json
import sqlite3
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import chain

from feeds.periods import Frequency
from monitor.metrics.exposition import family, label, labels
from monitor.metrics.periods import timestamps
from monitor.store import columns

# Name: the column that gives it, and its meaning.
_STORED = {
    "series_value": ("value", "The latest value, after the transform."),
    "series_level": ("level", "The underlying value now."),
    "series_level_lo80": ("level_lo80", "The lower end of the level's 80% interval."),
    "series_level_hi80": ("level_hi80", "The upper end of the level's 80% interval."),
    "series_pressure": ("pressure", "From -1 to 1: how near a warning is, and on which side."),
    "series_slope": ("slope", "The present regime's trend, per period; 0 unless it is clear."),
    "series_updated_timestamp_seconds": ("updated_at", "When its data last changed."),
    "series_stale": ("stale", "1 if new data is overdue."),
    "series_warming_up": ("warming_up", "1 while there is too little data to detect a shift."),
    "series_failing": ("failing", "1 if the series cannot be evaluated."),
    "series_regime": ("regime", "The present regime's number: how many shifts were confirmed."),
    "series_regime_mean": ("mean", "The mean of the present regime's recent values."),
    "series_regime_stddev": ("sd", "The standard deviation of those values."),
}


def series_families(conn: sqlite3.Connection) -> Iterator[str]:
    """The families labelled by series alone, and the detector scores."""
    return iter(_kept_families(columns.watches(conn)))


def failing_series_families(conn: sqlite3.Connection) -> Iterator[str]:
    """The least that tells of the series that cannot be evaluated."""
    table = columns.unpack(columns.watches(conn, only_failing=True))
    keys = [label("series", name) for name in table["name"]]
    yield _info(keys, table)
    yield family("series_failing", _STORED["series_failing"][1], keys, table["failing"])


@lru_cache(maxsize=1)
def _kept_families(packed: str) -> tuple[str, ...]:
    """Most scrapes find the rows as the last one did, and need not write them out again."""
    return tuple(_families(columns.unpack(packed)))


def _families(table: dict[str, list]) -> Iterator[str]:
    keys = [label("series", name) for name in table["name"]]
    yield _info(keys, table)
    for name, (column, meaning) in _STORED.items():
        yield family(name, meaning, keys, table[column])
    yield family(
        "series_period_timestamp_seconds",
        "The start of the latest period with data.",
        keys,
        timestamps(table["frequency"], table["newest"]),
    )
    yield family(
        "series_regime_start_timestamp_seconds",
        "The start of the present regime.",
        keys,
        timestamps(table["frequency"], table["regime_since"]),
    )
    yield _scores(keys, table["scores"])


def _info(keys: list[str], table: dict[str, list]) -> str:
    @cache
    def settings(monitor: str, feed: str, code: str, transform: str | None, own: str) -> str:
        frequency = Frequency.from_code(code).name
        ours = {"monitor": monitor, "feed": feed, "frequency": frequency, "transform": transform}
        return labels(ours | {"series": None}, json.loads(own))

    described = map(
        settings,
        table["monitor"],
        table["feed"],
        table["frequency"],
        table["transform"],
        table["labels"],
    )
    return family(
        "series_info",
        "Always 1. Its labels say where the series comes from and how it is watched.",
        map(",".join, zip(keys, described, strict=True)),
        [1] * len(keys),
    )


def _scores(keys: list[str], scores: list[dict[str, str]]) -> str:
    detectors = {name: label("detector", name) for name in set(chain.from_iterable(scores))}
    return family(
        "detector_score_ratio",
        "A detector's score over its threshold. It fires at 1.",
        (f"{key},{detectors[name]}" for key, own in zip(keys, scores, strict=True) for name in own),
        chain.from_iterable(map(dict.values, scores)),
    )
