"""The metrics of forecasts: the first and last step of each, and how past ones fared."""

import sqlite3
from collections.abc import Iterator

from monitor.forecasting import tables
from monitor.metrics.exposition import family, label

# Name: the column of a forecast's path that gives it, and its meaning.
_PATH = {
    "forecast_value": (0, "The forecast, `horizon` periods after the latest value."),
    "forecast_lo95": (3, "The lower end of the forecast's 95% interval."),
    "forecast_hi95": (4, "The upper end of the forecast's 95% interval."),
}


def forecast_families(conn: sqlite3.Connection) -> Iterator[str]:
    """The current forecasts and their scores."""
    by_name = tables.latest(conn)
    forecasts = by_name.values()
    keys = [label("series", name) for name in by_name]
    yield from _ends(keys, list(forecasts))
    yield family(
        "forecast_rmse",
        "The root mean square error of past one-step forecasts.",
        keys,
        [forecast.rmse for forecast in forecasts],
    )
    yield family(
        "forecast_coverage_ratio",
        "The share of outcomes that fell within the one-step interval of this `level`.",
        [f'{key},level="{level}"' for key in keys for level in (80, 95)],
        [share for f in forecasts for share in (f.coverage80, f.coverage95)],
    )
    yield family(
        "forecast_outcomes",
        "How many one-step forecasts the error and the coverage rest on.",
        keys,
        [forecast.scored for forecast in forecasts],
    )
    yield family(
        "forecast_fallback",
        "1 if a simpler model stands in for the chosen one.",
        keys,
        [int(forecast.fallback is not None) for forecast in forecasts],
    )
    yield family(
        "forecast_outside_band",
        "1 if the forecast leaves the monitor's band. Absent without a band.",
        keys,
        [None if f.outside_band is None else int(f.outside_band) for f in forecasts],
    )
    yield family(
        "forecast_refit_timestamp_seconds",
        "When the model was last fitted.",
        keys,
        [int(forecast.fitted) for forecast in forecasts],
    )


def _ends(keys: list[str], forecasts: list[tables.Latest]) -> Iterator[str]:
    steps = {
        f'{key},horizon="{horizon}"': forecast.path[horizon - 1].tolist()
        for key, forecast in zip(keys, forecasts, strict=True)
        if len(forecast.path)
        for horizon in (1, len(forecast.path))
    }
    for name, (column, meaning) in _PATH.items():
        yield family(name, meaning, steps, [f"{step[column]:.9g}" for step in steps.values()])
