"""What `forecast` and `backtest` share: their options, their input, and running their tasks."""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from detectors.forecast.models import LONGEST_HORIZON, MODELS, model_name
from detectors.prepare import TRANSFORMS
from feeds.errors import InputError
from feeds.files import read_file
from feeds.series import Series, select
from monitor.cli.executor_options import executor_options
from monitor.cli.file_options import Selection, file_options
from monitor.cli.output import json_option, note, progress_bar
from monitor.daemon.executor import Executor
from monitor.model.forecast_settings import Predictor

if TYPE_CHECKING:
    from monitor.analysis.forecasts.inputs import Inputs

Item = TypeVar("Item")
Result = TypeVar("Result")
Command = Callable[..., None]
HORIZON = click.IntRange(1, LONGEST_HORIZON)
_MOST_NAMED = 6


def _a_number(ctx: click.Context, param: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):  # It passes every test of a range.
        raise click.BadParameter("nan is not a number of periods.")
    return value


season_option = click.option(
    "--season",
    type=click.FloatRange(1, 1_000_000),
    callback=_a_number,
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


@dataclass(frozen=True)
class Request:
    """The options that both commands take."""

    selection: Selection
    predictors: Predictors
    season: float | None
    as_json: bool
    workers: int | None
    cluster: str | None

    def load(self) -> list["Inputs"]:
        """The series to work on."""
        return load_inputs(self.selection, self.predictors, self.season)

    def run(
        self, label: str, tasks: Sequence[Callable[[], Result]], seconds: float
    ) -> list[Result]:
        """The results of picklable tasks, which should take about `seconds` of CPU in all."""
        with Executor(self.workers, self.cluster) as executor, progress_bar(label) as progress:
            return executor.map(operator.call, tasks, seconds, progress)

    def introduce(self, captions: Sequence[str]) -> None:
        """Say what is done with each series. With JSON, many such lines would be noise."""
        if len(captions) == 1 or not self.as_json:
            for caption in captions:
                note(caption)


def request_options(command: Command) -> Command:
    """Add the options of both commands to one, which gets them as one argument, `request`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        shared = {field.name: arguments.pop(field.name) for field in fields(Request)}
        command(request=Request(**shared), **arguments)

    return season_option(predictor_options(json_option(executor_options(file_options(run)))))


def skipping_unfit(
    prepare: Callable[[Item], Result], items: Sequence[Item], if_none: str
) -> list[Result]:
    """Prepare each item. Among several, one that raises InputError is noted and skipped."""
    prepared = []
    for item in items:
        try:
            prepared.append(prepare(item))
        except InputError as error:
            if len(items) == 1:
                raise
            note(f"Skipped {error}")
    if not prepared:
        raise InputError(if_none)
    return prepared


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
    from monitor.analysis.forecasts.inputs import build_inputs

    if selection.joint:
        raise click.UsageError(
            "--joint does not apply to forecasts; use --predictor to forecast a series from others."
        )
    available = replace(selection, patterns=(), start=None, end=None, aggregate=None).load()
    targets = selection.narrow(available)
    neighbours, others = _pool(selection, predictors, available)
    whole = {series.name: series for series in available}

    def prepare(target: Series) -> "Inputs":
        settings, uncut = predictors.settings, whole[target.name]
        pool = [
            (series, settings if selection.aggregate else _with_delay(settings, series, uncut))
            for series in neighbours
        ]
        pool += [(series, settings) for series in others]
        inputs = build_inputs(target, selection.transform, pool, season)
        if predictors and not inputs.names:
            reason = inputs.notes[0] if inputs.notes else "it is the only one named"
            raise InputError(f"{target.name} has no usable predictor: {reason}")
        if len(targets) == 1:
            _note_predictors(inputs)
        return inputs

    return skipping_unfit(prepare, targets, f"{selection.file}: none of the series can be forecast")


def _pool(
    selection: Selection, predictors: Predictors, available: list[Series]
) -> tuple[list[Series], list[Series]]:
    """The predictors from the series' own file, and from the others, whose names come first."""
    others = []
    for path in dict.fromkeys(predictors.files):
        reading = read_file(path)
        for text in reading.notes:
            note(f"Note: {path}: {text}")
        others += reading.series
    if not predictors.patterns:
        return [], others
    try:
        chosen = select([*available, *others], predictors.patterns)
    except InputError as error:
        raise InputError(f"{selection.file}: --predictor: {error}") from None
    own, names = set(available), {series.name for series in chosen}
    # Several files may call their series alike, and each of those is meant.
    return [s for s in chosen if s in own], [s for s in others if s.name in names]


def _with_delay(settings: Predictor, predictor: Series, target: Series) -> Predictor:
    """The settings, with the delay that the file's last rows show even if --to cuts them off."""
    from detectors.forecast.predictors import as_published

    if predictor.frequency != target.frequency or not len(known := target.known()):
        return settings
    dense = predictor.dense(int(known.periods[0]), int(known.periods[-1]))
    return settings.model_copy(update={"lag": as_published(dense, settings.lag)[1]})


def _note_predictors(inputs: "Inputs") -> None:
    for text in inputs.notes:
        note(f"Note: predictor left out: {text}")
    late = [f"{name} by {lag}" for name, lag in zip(inputs.names, inputs.lags, strict=True) if lag]
    if late:
        more = f" and {len(late) - _MOST_NAMED} more" if len(late) > _MOST_NAMED else ""
        listed = ", ".join(late[:_MOST_NAMED])
        note(f"Note: predictors taken as published late throughout, in periods: {listed}{more}.")
