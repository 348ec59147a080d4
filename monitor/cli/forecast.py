"""`regimewatch forecast`."""

from functools import partial
from typing import TYPE_CHECKING

import click

from detectors.forecast.models import MODELS
from feeds.errors import InputError
from monitor.cli.forecast_options import (
    HORIZON,
    ModelName,
    Request,
    check_predictors,
    request_options,
)
from monitor.cli.output import note, print_json, print_table
from monitor.store.forecasts import PATH_COLUMNS, path_records

if TYPE_CHECKING:
    from detectors.forecast.predict import Forecast
    from monitor.analysis.forecasts.inputs import Inputs


@click.command()
@click.option("--horizon", type=HORIZON, default=12, show_default=True, help="Periods ahead.")
@click.option(
    "--model", type=ModelName(), default="auto", show_default=True, help=f"{', '.join(MODELS)}."
)
@request_options
def forecast(request: Request, horizon: int, model: str) -> None:
    """Forecast a file's series, with 80% and 95% intervals, in the units of the transform."""
    check_predictors(model, request.predictors)
    loaded = request.load()
    request.introduce([inputs.caption() for inputs in loaded])
    tasks = [partial(_forecast, horizon, model, inputs) for inputs in loaded]
    seconds = len(tasks) * MODELS[model].forecast_seconds(bool(request.predictors))
    forecasts = list(zip(loaded, request.run("Forecasting", tasks, seconds), strict=True))
    records = []
    for inputs, result in forecasts:
        series = inputs.series
        if result.fallback:
            note(f"Note: {series.name}: {result.fallback}.")
        records += path_records(
            series.name,
            series.frequency,
            inputs.origin,
            result.model,
            result.table(),
            result.fallback,
        )
    if request.as_json:
        print_json(records)
    else:
        print_table(records, ("series", "time", "horizon", "model", *PATH_COLUMNS))
    if request.selection.plot:
        from monitor.views.plots.fan import plot_fans

        plot_fans(forecasts, request.selection.plot)


def _forecast(horizon: int, model: str, inputs: "Inputs") -> "Forecast":
    from detectors.forecast.predict import forecast_history

    try:
        return forecast_history(inputs.history, horizon, model)
    except ValueError as error:
        raise InputError(f"{inputs.series.name}: {error}") from None
