"""What `forecast` and `backtest` share: the model and predictor options, and their input."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from detectors.forecast.models import LONGEST_HORIZON, MODELS, model_name
from detectors.prepare.transforms import TRANSFORMS
from feeds.errors import InputError
from feeds.files import read_file
from feeds.series import Series, select
from monitor.cli.file_options import Selection
from monitor.cli.output import note
from monitor.forecasting.settings import Predictor

if TYPE_CHECKING:
    from monitor.forecasting.inputs import Inputs

Command = Callable[..., None]
HORIZON = click.IntRange(1, LONGEST_HORIZON)
_MOST_NAMED = 6


season_option = click.option(
    "--season",
    type=click.FloatRange(1, 1_000_000),
    metavar="N",
    help="Periods in the seasonal cycle; 1 for none. Default: by the calendar.",
)


class ModelName(click.ParamType):
    name = "model"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            return model_name(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


@dataclass(frozen=True)
class Predictors:
    """The predictor options."""

    patterns: tuple[str, ...]
    files: tuple[Path, ...]
    settings: Predictor

    def __bool__(self) -> bool:
        return bool(self.patterns or self.files)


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
        type=click.Path(path_type=Path, dir_okay=False),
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
        help="The predictors come at least N periods after the series."
        " Default: as many as each lacks at the end.",
    ),
]


def predictor_options(command: Command) -> Command:
    """Add the predictor options to a command, which gets them as one argument, `predictors`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        settings = Predictor(
            transform=arguments.pop("predictor_transform"), lag=arguments.pop("predictor_lag")
        )
        patterns, files = arguments.pop("predictor_patterns"), arguments.pop("predictor_files")
        command(predictors=Predictors(patterns, files, settings), **arguments)

    return functools.reduce(lambda inner, option: option(inner), reversed(_OPTIONS), run)


def check_predictors(model: str, predictors: Predictors) -> None:
    try:
        MODELS[model].check_predictors(model, bool(predictors))
    except ValueError as error:
        hint = "" if predictors else "; name some with --predictor"
        raise click.UsageError(f"{error}{hint}") from None


def load_inputs(
    selection: Selection, predictors: Predictors, season: float | None
) -> list["Inputs"]:
    """Each selected series, ready to forecast. Among several, an unfit one is noted and skipped."""
    if selection.joint:
        raise click.UsageError(
            "--joint does not apply to forecasts; use --predictor to forecast a series from others."
        )
    available = replace(selection, patterns=(), start=None, end=None, aggregate=None).load()
    targets = selection.narrow(available)
    pool = _pool(selection, predictors, available)
    prepared = list(_prepared(targets, selection.transform, pool, predictors, season))
    if not prepared:
        raise InputError(f"{selection.file}: none of the series can be forecast")
    return prepared


def _pool(selection: Selection, predictors: Predictors, available: list[Series]) -> list[Series]:
    others = [series for path in predictors.files for series in read_file(path).series]
    if not predictors.patterns:
        return others
    try:
        return select([*available, *others], predictors.patterns)
    except InputError as error:
        raise InputError(f"{selection.file}: --predictor: {error}") from None


def _prepared(
    targets: Sequence[Series],
    transform: str,
    pool: Sequence[Series],
    predictors: Predictors,
    season: float | None,
) -> Iterator["Inputs"]:
    from monitor.forecasting.inputs import build_inputs

    for target in targets:
        try:
            inputs = build_inputs(
                target, transform, [(s, predictors.settings) for s in pool], season
            )
            if predictors and not inputs.names:
                reason = inputs.notes[0] if inputs.notes else "it is the only one named"
                raise InputError(f"{target.name} has no usable predictor: {reason}")
        except InputError as error:
            if len(targets) == 1:
                raise
            note(f"Skipped {error}")
            continue
        if len(targets) == 1:
            _note_predictors(inputs)
        yield inputs


def _note_predictors(inputs: "Inputs") -> None:
    for text in inputs.notes:
        note(f"Note: predictor left out: {text}")
    late = [f"{name} by {lag}" for name, lag in zip(inputs.names, inputs.lags, strict=True) if lag]
    if late:
        more = f" and {len(late) - _MOST_NAMED} more" if len(late) > _MOST_NAMED else ""
        listed = ", ".join(late[:_MOST_NAMED])
        note(f"Note: predictors taken as published late throughout, in periods: {listed}{more}.")
