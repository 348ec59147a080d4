"""`backtest` over the selected series of a file."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial

from detectors.arrays import Indices
from detectors.forecast.evaluation import rolling_origins, score_model, usual_refit
from detectors.forecast.models import MODELS
from feeds.errors import InputError
from monitor.analysis.context import Context
from monitor.analysis.forecasts.inputs import Inputs
from monitor.analysis.forecasts.request import (
    Predictors,
    Request,
    check_predictors,
    load_inputs,
    skipping_unfit,
)

Record = dict[str, object]

_LONG_SECONDS = 300


def backtest_file(
    request: Request,
    context: Context,
    models: tuple[str, ...],
    horizons: tuple[int, ...],
    first_origin: str | None,
    refit: int | None,
    drivers: bool,
    diagnostics: bool,
) -> list[Record]:
    """Scores, drivers and diagnostics, as `backtest --json` prints them."""
    names = _models(models, request.predictors)
    tested = skipping_unfit(
        lambda inputs: (inputs, _origins(inputs, first_origin, min(horizons), context)),
        load_inputs(request, context, backtest=True),
        f"{request.selection.file}: none of the series can be backtested",
        context,
    )
    tasks: list[Callable[[], list[Record]]] = []
    captions, any_slow = [], any(MODELS[name].slow for name in names)
    for inputs, origins in tested:
        every = refit or usual_refit(origins)
        captions.append(_caption(inputs, origins, every if any_slow else None))
        tasks += [partial(_scores, inputs, n, origins, horizons, every, diagnostics) for n in names]
        tasks += [partial(_drivers, inputs, min(horizons))] * drivers
        tasks += [partial(_unit_roots, inputs)] * diagnostics
    request.introduce(captions, context)
    each = sum(MODELS[name].forecast_seconds(bool(request.predictors)) for name in names)
    seconds = 2 * each * len(tested)
    if seconds > _LONG_SECONDS:
        minutes = round(seconds / 60)
        context.note(f"Note: about {minutes} minutes of CPU; --series and --model narrow it.")
    found = context.map("Backtesting", operator.call, tasks, seconds)
    return [record for records in found for record in records]


def _models(chosen: Sequence[str], predictors: Predictors) -> list[str]:
    if not predictors:
        for name in chosen:
            check_predictors(name, predictors)
    usable = [name for name, m in MODELS.items() if predictors or m.predictors != "required"]
    return list(dict.fromkeys(chosen)) or usable


def _origins(inputs: Inputs, first_origin: str | None, horizon: int, context: Context) -> Indices:
    """The rows to forecast from. Raises InputError if none has an outcome."""
    name, frequency = inputs.series.name, inputs.series.frequency
    try:
        first = None if first_origin is None else frequency.span(first_origin)[0] - inputs.first
    except (ValueError, OverflowError):
        raise InputError(f"--first-origin {first_origin!r} is no period of the file") from None
    try:
        origins = rolling_origins(inputs.history, first)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if origins[0] < inputs.settled:
        end = frequency.format(inputs.first + inputs.settled)
        reason = f"{name}: anomalies are measured against the years up to {end}"
        origins = origins[origins >= inputs.settled]
        if not len(origins):
            raise InputError(f"{reason}, which leaves no origin; choose another transform")
        context.note(f"Note: {reason}, so no origin is earlier.")
    if origins[0] + horizon >= len(inputs.history):
        raise InputError(f"{name}: no value comes {horizon} periods after the first origin")
    return origins


def _caption(inputs: Inputs, origins: Indices, refit: int | None) -> str:
    first, last = inputs.series.frequency.format_all(inputs.first + origins[[0, -1]])
    slow = f"; slow models are estimated every {refit} periods" if refit else ""
    return f"{inputs.caption()} {len(origins)} origins from {first} to {last}{slow}."


def _records(inputs: Inputs, kind: str, found: Sequence, **more: object) -> list[Record]:
    return [{"record": kind, "series": inputs.series.name, **asdict(x), **more} for x in found]


def _scores(
    inputs: Inputs,
    model: str,
    origins: Indices,
    horizons: Sequence[int],
    refit: int,
    diagnose: bool,
) -> list[Record]:
    scores, errors = score_model(inputs.history, model, origins, horizons, refit)
    records = _records(inputs, "score", scores)
    if diagnose:
        from detectors.forecast.diagnostics import ljung_box

        tests = ljung_box(errors, inputs.history.short_season)
        records += _records(inputs, "diagnostic", tests, of=model)
    return records


def _drivers(inputs: Inputs, horizon: int) -> list[Record]:
    from detectors.forecast.drivers import drivers

    found = drivers(inputs.history, horizon, inputs.names)
    return _records(inputs, "driver", found, horizon=horizon)


def _unit_roots(inputs: Inputs) -> list[Record]:
    from detectors.forecast.diagnostics import unit_root_tests

    return _records(inputs, "diagnostic", unit_root_tests(inputs.history.values), of="series")
