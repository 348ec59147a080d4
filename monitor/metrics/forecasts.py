"""The metrics of forecasts: the first and last step of each, and how past ones fared."""

import sqlite3
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from monitor.metrics.exposition import family, label
from monitor.store import columns
from monitor.store.forecasts import PATH_COLUMNS

# Name: the column that gives it, and its meaning.
_STORED = {
    "forecast_outcomes": ("scored", "How many forecasts the error and the coverage rest on."),
    "forecast_fallback": ("fallback", "1 if a simpler model stands in."),
    "forecast_outside_band": ("outside_band", "1 if the forecast leaves the monitor's band."),
    "forecast_refit_timestamp_seconds": ("fitted", "When the model was last fitted."),
}
_PATH = {
    "value": "The forecast, `horizon` periods after the latest value.",
    "lo95": "The lower end of the forecast's 95% interval.",
    "hi95": "The upper end of the forecast's 95% interval.",
}


def forecast_families(conn: sqlite3.Connection) -> Iterator[str]:
    """The current forecasts and their scores."""
    return iter(_kept_families(columns.forecasts(conn)))


@lru_cache(maxsize=1)
def _kept_families(packed: str) -> tuple[str, ...]:
    """Kept apart from those of the series, since a refit changes only these."""
    return tuple(_families(columns.unpack(packed)))


def _families(table: dict[str, list]) -> Iterator[str]:
    keys = [label("series", name) for name in table["series"]]
    yield from _ends(keys, table)
    for name, (column, meaning) in _STORED.items():
        yield family(name, meaning, keys, table[column])
    yield family(
        "forecast_rmse",
        "The root mean square error of past one-step forecasts.",
        keys,
        [square and f"{float(square) ** 0.5:.9g}" for square in table["mean_square"]],
    )
    yield family(
        "forecast_coverage_ratio",
        "The share of outcomes that fell within the one-step interval of this `level`.",
        [f'{key},level="{level}"' for level in (80, 95) for key in keys],
        table["coverage80"] + table["coverage95"],
    )


def _ends(keys: list[str], table: dict[str, list]) -> Iterator[str]:
    ends = {f'{key},horizon="1"': step for key, step in zip(keys, table["first"], strict=True)}
    for key, horizon, step in zip(keys, table["steps"], table["last"], strict=True):
        ends[f'{key},horizon="{horizon}"'] = step
    path = np.frombuffer(bytes.fromhex("".join(ends.values())), "<f8").reshape(
        -1, len(PATH_COLUMNS)
    )
    for name, meaning in _PATH.items():
        values = path[:, PATH_COLUMNS.index(name)].tolist()
        yield family(f"forecast_{name}", meaning, ends, [f"{value:.9g}" for value in values])
