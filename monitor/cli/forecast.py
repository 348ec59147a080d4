"""`regimewatch forecast`."""

from functools import partial
from typing import TYPE_CHECKING

import click

from detectors.forecast.models import MODELS
from feeds.errors import InputError
from monitor.cli.executor_options import executor_options
from monitor.cli.file_options import Selection, file_options
from monitor.cli.forecast_options import (
    HORIZON,
    ModelName,
    Predictors,
    check_predictors,
    load_inputs,
    predictor_options,
    season_option,
)
from monitor.cli.output import json_option, note, print_json, print_table, progress_bar
from monitor.executor import Executor
from monitor.forecasting.tables import PATH_COLUMNS, path_records

if TYPE_CHECKING:
    from detectors.forecast.predict import Forecast
    from monitor.forecasting.inputs import Inputs


@click.command()
@click.option("--horizon", type=HORIZON, default=12, show_default=True, help="Periods ahead.")
@click.option(
    "--model", type=ModelName(), default="auto", show_default=True, help=f"{', '.join(MODELS)}."
)
@season_option
@predictor_options
@json_option
@executor_options
@file_options
def forecast(
    selection: Selection,
    predictors: Predictors,
    horizon: int,
    model: str,
    season: float | None,
    as_json: bool,
    workers: int | None,
    cluster: str | None,
) -> None:
    """Forecast a file's series, with 80% and 95% intervals, in the units of the transform."""
    check_predictors(model, predictors)
    jobs = load_inputs(selection, predictors, season)
    seconds = len(jobs) * MODELS[model].forecast_seconds(bool(predictors))
    with Executor(workers, cluster) as executor, progress_bar("Forecasting") as progress:
        results = executor.map(partial(_forecast, horizon, model), jobs, seconds, progress)
    records = []
    for inputs, result in zip(jobs, results, strict=True):
        series = inputs.series
        if len(jobs) == 1 or not as_json:
            note(inputs.caption())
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
    if selection.plot:
        from monitor.plots.fan import plot_fans

        plot_fans(list(zip(jobs, results, strict=True)), selection.plot)
    if as_json:
        print_json(records)
    else:
        print_table(records, ("series", "time", "horizon", "model", *PATH_COLUMNS))


def _forecast(horizon: int, model: str, inputs: "Inputs") -> "Forecast":
    from detectors.forecast.predict import forecast_history

    try:
        return forecast_history(inputs.history, horizon, model)
    except ValueError as error:
        raise InputError(f"{inputs.series.name}: {error}") from None
