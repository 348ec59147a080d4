"""The options that `forecast` and `backtest` share."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from detectors.forecast.models import LONGEST_HORIZON, model_name
from detectors.prepare import TRANSFORMS
from monitor.analysis.selection import Selection
from monitor.cli.detection_options import season_option
from monitor.cli.executor_options import executor_options
from monitor.cli.file_options import DataFile, file_options
from monitor.cli.output import TERMINAL, json_option
from monitor.daemon.executor import Executor
from monitor.model.forecast_settings import Predictor

if TYPE_CHECKING:
    from monitor.analysis.forecasts.request import Request

Command = Callable[..., None]
HORIZON = click.IntRange(1, LONGEST_HORIZON)


class ModelName(click.ParamType):
    name = "model"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            return model_name(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


_OPTIONS = [
    click.option(
        "--predictor",
        "predictor_patterns",
        multiple=True,
        metavar="NAME",
        help="Another series of the file to forecast from, or a glob such as '*'; repeatable.",
    ),
    click.option(
        "--predictor-file",
        "predictor_files",
        multiple=True,
        type=DataFile(dir_okay=False),
        help="A file of more predictors; repeatable. --predictor can pick among them.",
    ),
    click.option(
        "--predictor-transform",
        type=click.Choice(TRANSFORMS),
        default="auto",
        help="Default: FRED-MD's transform row if there is one, else as --transform auto.",
    ),
    click.option(
        "--predictor-lag",
        type=click.IntRange(0, LONGEST_HORIZON),
        metavar="N",
        help="The predictors come at least N periods after the series; 0 for no nowcast."
        " Default: as late, or as early, as each one's end shows.",
    ),
]


def predictor_options(command: Command) -> Command:
    return functools.reduce(lambda inner, option: option(inner), reversed(_OPTIONS), command)


def request_options(command: Command) -> Command:
    """Add the options of both commands to one, which gets them as `request` and `context`."""

    @functools.wraps(command)
    def run(selection: Selection, workers: int | None, cluster: str | None, **given: Any) -> None:
        # With JSON, a line for each of many series would be noise.
        request = replace(take_request(selection, given), captions=not given["as_json"])
        with Executor(workers, cluster) as executor:
            command(request=request, context=replace(TERMINAL, workers=executor.map), **given)

    return season_option(predictor_options(json_option(executor_options(file_options(run)))))


def take_request(selection: Selection, arguments: dict[str, Any]) -> "Request":
    """Remove the season and the predictors from a command's arguments, and return the request."""
    from monitor.analysis.forecasts.request import Predictors, Request

    settings = Predictor(
        transform=arguments.pop("predictor_transform"), lag=arguments.pop("predictor_lag")
    )
    patterns, files = arguments.pop("predictor_patterns"), arguments.pop("predictor_files")
    return Request(selection, Predictors(patterns, files, settings), arguments.pop("season"))
