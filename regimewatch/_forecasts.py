"""`forecast` and `backtest`."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Unpack

from regimewatch._data import Source
from regimewatch._keywords import FileKeywords, Names, Time, Transform, calling, spelt_out
from regimewatch._results import Result

if TYPE_CHECKING:
    from monitor.views.plots.canvas import Plot


class ForecastKeywords(FileKeywords, total=False):
    """What both functions take. A `predictor_file` is any kind of data, or a list of them."""

    season: float | str
    predictor: Names
    predictor_file: object
    predictor_transform: Transform
    predictor_lag: int
    workers: int
    cluster: str


@spelt_out
def forecast(
    data: Source, *, horizon: int = 12, model: str = "auto", **shared: Unpack[ForecastKeywords]
) -> Result:
    """Forecasts with 80% and 95% intervals, in the units of the transform: a record a period.

    `data` is a path, a pandas Series or DataFrame, or an array. Raises InputError for bad input.

    >>> import pandas as pd, regimewatch
    >>> quarters = pd.period_range("2015Q1", "2024Q4", freq="Q")
    >>> sales = pd.Series([10.0, 12.0, 15.0, 11.0] * 10, quarters)
    >>> ahead = regimewatch.forecast(sales, horizon=2, model="seasonal-naive", transform="none")
    >>> ahead.to_frame()[["time", "value"]]
          time  value
    0  2025-Q1   10.0
    1  2025-Q2   12.0
    """
    with calling("forecast", locals()) as call:
        from monitor.analysis.forecasts.forecast import forecast_file, forecast_records
        from monitor.cli.forecast import COLUMNS
        from monitor.cli.forecast_options import take_request

        request = take_request(call.selection, call.arguments)
        forecasts = forecast_file(request, call.context, **call.arguments)

    def draw(note: Callable[[str], None]) -> "Plot":
        from monitor.views.plots.fan import fans_figure

        return fans_figure(forecasts)

    return Result(forecast_records(forecasts), COLUMNS, call.notes, draw)


@spelt_out
def backtest(
    data: Source,
    *,
    model: Names | None = None,
    horizon: int | Iterable[int] = (1, 3, 6, 12),
    first_origin: Time | None = None,
    refit: int | None = None,
    drivers: bool = False,
    diagnostics: bool = False,
    **shared: Unpack[ForecastKeywords],
) -> Result:
    """Models compared on rolling origins: a record for each series, model and horizon.

    `data` is a path, a pandas Series or DataFrame, or an array. The default is every model, which
    takes a minute or so. Raises InputError for bad input.

    >>> import numpy as np, regimewatch
    >>> noise = np.random.default_rng(0).normal(size=200)
    >>> (score,) = regimewatch.backtest(noise, model="mean", horizon=1)
    >>> score["ratio"] < 0.8  # its error over the random walk's
    True
    """
    with calling("backtest", locals()) as call:
        from monitor.analysis.forecasts.backtest import backtest_file
        from monitor.cli.forecast_options import take_request

        request = take_request(call.selection, call.arguments)
        records = backtest_file(request, call.context, **call.arguments)

    def draw(note: Callable[[str], None]) -> "Plot":
        from monitor.views.plots.backtest import ratios_figure

        return ratios_figure(records)

    columns = list(dict.fromkeys(name for record in records for name in record))
    return Result(records, columns, call.notes, draw)
