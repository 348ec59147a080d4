"""`regimewatch backtest`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from detectors.forecast.models import MODELS
from monitor.analysis.context import Context
from monitor.cli.forecast_options import HORIZON, ModelName, request_options
from monitor.cli.output import print_json, print_table

if TYPE_CHECKING:
    from monitor.analysis.forecasts.request import Request

Record = dict[str, object]

_MOST_DRIVERS_SHOWN = 15
_COLUMNS = {
    "score": (
        *("model", "horizon", "count", "rmse", "mae", "mape", "ratio"),
        *("coverage80", "coverage95", "dm", "p_value", "failures"),
    ),
    "driver": ("driver", "horizon", "importance", "coefficient"),
    "diagnostic": ("test", "of", "statistic", "p_value", "verdict"),
}


@click.command()
@click.option(
    "--model",
    "models",
    type=ModelName(),
    multiple=True,
    help=f"Repeatable. Default: all of {', '.join(MODELS)}.",
)
@click.option(
    "--horizon",
    "horizons",
    type=HORIZON,
    multiple=True,
    default=(1, 3, 6, 12),
    show_default=True,
    help="Periods ahead; repeatable.",
)
@click.option(
    "--first-origin",
    metavar="PERIOD",
    help="The first period to forecast from. Default: the last half of the data, or the last 120.",
)
@click.option(
    "--refit",
    type=click.IntRange(1),
    metavar="N",
    help="Estimate the slow models anew every N periods. Default: five times in all.",
)
@click.option("--drivers", is_flag=True, help="Also show what drives the shortest horizon.")
@click.option("--diagnostics", is_flag=True, help="Also test the series and the errors.")
@request_options
def backtest(
    request: "Request", context: Context, plot: Path | None, as_json: bool, **options: Any
) -> None:
    """Compare forecast models on rolling origins, each forecast from the data up to its origin.

    `ratio` is the RMSE over the random walk's. `dm` and `p_value` are the Diebold-Mariano test
    against the random walk; a negative `dm` favours the model.
    """
    from monitor.analysis.forecasts.backtest import backtest_file

    records = backtest_file(request, context, **options)
    if as_json:
        print_json(records)
    else:
        _print_tables(records)
    # The plot comes last, so that minutes of work are not lost if it cannot be made.
    if plot:
        from monitor.views.plots.backtest import ratios_figure

        ratios_figure(records).save(plot)


def _print_tables(records: Sequence[Record]) -> None:
    """For each series, its scores by horizon with the best first, then drivers and diagnostics."""
    groups: dict[tuple[object, str], list] = {
        (record["series"], kind): [] for record in records for kind in _COLUMNS
    }
    for record in records:
        groups[record["series"], str(record["record"])].append(record)
    for number, ((_, kind), rows) in enumerate(item for item in groups.items() if item[1]):
        if kind == "score":
            rows.sort(key=lambda row: (row["horizon"], row["rmse"]))
        elif kind == "driver":
            del rows[_MOST_DRIVERS_SHOWN:]
        if number:
            click.echo()
        print_table([_rounded(row) for row in rows], ("series", *_COLUMNS[kind]))


def _rounded(record: Record) -> Record:
    shares = ("ratio", "coverage80", "coverage95", "dm", "p_value", "importance")
    return {
        key: round(value, 3) if key in shares and isinstance(value, float) else value
        for key, value in record.items()
    }
