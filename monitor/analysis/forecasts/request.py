"""What `forecast` and `backtest` share: from their options to the series and predictors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from detectors.forecast.models import MODELS
from detectors.forecast.predictors import as_published
from feeds.errors import InputError
from feeds.phrases import listed
from feeds.series import Series, select
from monitor.analysis.context import Context
from monitor.analysis.forecasts.inputs import LONGEST_LEAD, Inputs, build_inputs
from monitor.analysis.screening import screened
from monitor.analysis.selection import Data, Selection
from monitor.model.forecast_settings import Predictor
from monitor.model.season import Season, season_periods

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_NAMED = 6
# A backtest uses predictors at most one period past an origin: later, the outcome would be known.
_BACKTEST_LEAD = 1
Pool = list[tuple[Series, Predictor]]


@dataclass(frozen=True)
class Predictors:
    """The predictor options."""

    patterns: tuple[str, ...]
    files: tuple[Data, ...]
    settings: Predictor

    def __bool__(self) -> bool:
        return bool(self.patterns or self.files)


@dataclass(frozen=True)
class Request:
    """What to forecast, and from what."""

    selection: Selection
    predictors: Predictors
    season: Season | None
    # Say what is done with each of several series.
    captions: bool = True

    def introduce(self, captions: Sequence[str], context: Context) -> None:
        if len(captions) == 1 or self.captions:
            for caption in captions:
                context.note(caption)


def skipping_unfit(
    prepare: Callable[[Item], Result], items: Sequence[Item], if_none: str, context: Context
) -> list[Result]:
    """Prepare each item. Among several, one that raises InputError is noted and skipped."""
    prepared = []
    for item in items:
        try:
            prepared.append(prepare(item))
        except InputError as error:
            if len(items) == 1:
                raise
            context.note(f"Skipped {error}")
    if not prepared:
        raise InputError(if_none)
    return prepared


def check_predictors(model: str, predictors: Predictors) -> None:
    try:
        MODELS[model].check_predictors(model, bool(predictors))
    except ValueError as error:
        hint = "" if predictors else "; name some with --predictor"
        raise InputError(f"{error}{hint}") from None


def load_inputs(request: Request, context: Context, backtest: bool = False) -> list[Inputs]:
    """Each selected series, ready to forecast. Among several, an unfit one is noted and skipped."""
    selection, predictors = request.selection, request.predictors
    if selection.joint:
        raise InputError(
            "--joint does not apply to forecasts; use --predictor to forecast a series from others."
        )
    available = selection.everything(context)
    targets = selection.narrow(available, context)
    neighbours, others = _pool(selection, predictors, available, context)
    if selection.quality:
        neighbours, others = ([screened(s)[0] for s in pool] for pool in (neighbours, others))
    whole = {series.name: series for series in available}

    def prepare(target: Series) -> Inputs:
        settings, uncut = predictors.settings, whole[target.name]
        pool = [
            (series, settings if selection.aggregate else _with_delay(settings, series, uncut))
            for series in neighbours
        ]
        pool += [(series, settings) for series in others]
        lead = _BACKTEST_LEAD if backtest else LONGEST_LEAD
        if selection.end is not None and backtest:
            pool = [(series, _not_ahead(given, series, uncut)) for series, given in pool]
        elif selection.end is not None:
            pool, lead = _cut_at(selection.end, pool, target)
        season = season_periods(request.season, target.frequency, target.name)
        inputs = build_inputs(
            target, selection.transform, pool, season, lead=lead, backtest=backtest
        )
        if predictors and not inputs.names:
            reason = inputs.notes[0] if inputs.notes else "it is the only one named"
            raise InputError(f"{target.name} has no usable predictor: {reason}")
        if len(targets) == 1:
            _note_predictors(inputs, context)
        return inputs

    if_none = f"{selection.file}: none of the series can be forecast"
    return skipping_unfit(prepare, targets, if_none, context)


def _pool(
    selection: Selection, predictors: Predictors, available: list[Series], context: Context
) -> tuple[list[Series], list[Series]]:
    """The predictors from the series' own file, and from the others, whose names come first."""
    files = {file.path or id(file): file for file in predictors.files}.values()
    others = [series for file in files for series in file.series(context)]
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
    if predictor.frequency != target.frequency or not len(known := target.known()):
        return settings
    dense = predictor.dense(int(known.periods[0]), int(known.periods[-1]))
    delay = as_published(dense, settings.lag)[1]
    return settings.model_copy(update={"lag": delay}) if delay else settings


def _not_ahead(settings: Predictor, predictor: Series, target: Series) -> Predictor:
    """The settings, with no lead for a predictor that comes out together with the whole series."""
    if predictor.frequency != target.frequency or not len(known := target.known()):
        return settings
    is_ahead = len(predictor.known().between(int(known.periods[-1]) + 1)) > 0
    return settings if is_ahead else settings.model_copy(update={"lag": settings.lag or 0})


def _cut_at(end: str, pool: Pool, target: Series) -> tuple[Pool, int]:
    """The predictors and their longest lead, such that nothing dated after --to is used."""
    if target.frequency.span(end)[1] <= target.periods[-1]:
        return pool, 0
    cut = [
        (s.between(last=s.frequency.span(end)[1]) if s.frequency.per_year else s, settings)
        for s, settings in pool
    ]
    return cut, LONGEST_LEAD if target.frequency.per_year else 0


def _note_predictors(inputs: Inputs, context: Context) -> None:
    for text in inputs.notes:
        context.note(f"Note: predictor left out: {text}")
    late = [f"{name} by {lag}" for name, lag in zip(inputs.names, inputs.lags, strict=True) if lag]
    if late:
        named = listed(late, _MOST_NAMED)
        context.note(f"Note: predictors taken as published late throughout, in periods: {named}.")
