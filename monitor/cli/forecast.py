"""`regimewatch forecast`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from detectors.forecast.models import MODELS
from monitor.analysis.context import Context
from monitor.cli.forecast_options import HORIZON, ModelName, request_options
from monitor.cli.output import print_json, print_table
from monitor.model.forecast_path import PATH_COLUMNS

if TYPE_CHECKING:
    from monitor.analysis.forecasts.request import Request

COLUMNS = ("series", "time", "horizon", "model", *PATH_COLUMNS)


@click.command()
@click.option("--horizon", type=HORIZON, default=12, show_default=True, help="Periods ahead.")
@click.option(
    "--model", type=ModelName(), default="auto", show_default=True, help=f"{', '.join(MODELS)}."
)
@request_options
def forecast(
    request: "Request", context: Context, plot: Path | None, as_json: bool, **options: Any
) -> None:
    """Forecast a file's series, with 80% and 95% intervals, in the units of the transform."""
    from monitor.analysis.forecasts.forecast import forecast_file, forecast_records

    forecasts = forecast_file(request, context, **options)
    if as_json:
        print_json(forecast_records(forecasts))
    else:
        print_table(forecast_records(forecasts), COLUMNS)
    if plot:
        from monitor.views.plots.fan import fans_figure

        fans_figure(forecasts).save(plot)
