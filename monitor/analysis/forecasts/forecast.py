"""`forecast` over the selected series of a file."""

from collections.abc import Sequence
from functools import partial

from detectors.forecast.models import MODELS
from detectors.forecast.predict import Forecast, forecast_history
from feeds.errors import InputError
from monitor.analysis.context import Context
from monitor.analysis.forecasts.inputs import Inputs
from monitor.analysis.forecasts.request import Request, check_predictors, load_inputs
from monitor.model.forecast_path import path_records


def forecast_file(
    request: Request, context: Context, horizon: int, model: str
) -> list[tuple[Inputs, Forecast]]:
    check_predictors(model, request.predictors)
    loaded = load_inputs(request, context)
    request.introduce([inputs.caption() for inputs in loaded], context)
    seconds = len(loaded) * MODELS[model].forecast_seconds(bool(request.predictors))
    made = context.map("Forecasting", partial(_forecast, horizon, model), loaded, seconds)
    forecasts = list(zip(loaded, made, strict=True))
    for inputs, result in forecasts:
        if result.fallback:
            context.note(f"Note: {inputs.series.name}: {result.fallback}.")
    return forecasts


def forecast_records(forecasts: Sequence[tuple[Inputs, Forecast]]) -> list[dict[str, object]]:
    """One for each series and period, as `forecast --json` prints it."""
    records = []
    for inputs, result in forecasts:
        name, frequency = inputs.series.name, inputs.series.frequency
        records += path_records(
            name, frequency, inputs.origin, result.model, result.table(), result.fallback
        )
    return records


def _forecast(horizon: int, model: str, inputs: Inputs) -> Forecast:
    try:
        return forecast_history(inputs.history, horizon, model)
    except ValueError as error:
        raise InputError(f"{inputs.series.name}: {error}") from None
