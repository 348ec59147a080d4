"""`regimewatch backtest`."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

import click

from detectors.forecast.models import MODELS
from feeds.errors import InputError
from monitor.cli.forecast_options import (
    HORIZON,
    ModelName,
    Predictors,
    Request,
    check_predictors,
    request_options,
    skipping_unfit,
)
from monitor.cli.output import note, print_json, print_table

if TYPE_CHECKING:
    from detectors.forecast.history import Indices
    from monitor.analysis.forecasts.inputs import Inputs

Record = dict[str, object]

_MOST_DRIVERS_SHOWN = 15
_LONG_SECONDS = 300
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
    request: Request,
    models: tuple[str, ...],
    horizons: tuple[int, ...],
    first_origin: str | None,
    refit: int | None,
    drivers: bool,
    diagnostics: bool,
) -> None:
    """Compare forecast models on rolling origins, each forecast from the data up to its origin.

    `ratio` is the RMSE over the random walk's. `dm` and `p_value` are the Diebold-Mariano test
    against the random walk; a negative `dm` favours the model.
    """
    from detectors.forecast.evaluation import usual_refit

    names = _models(models, request.predictors)
    tested = skipping_unfit(
        lambda inputs: (inputs, _origins(inputs, first_origin, min(horizons))),
        request.load(),
        f"{request.selection.file}: none of the series can be backtested",
    )
    tasks: list[Callable[[], list[Record]]] = []
    captions, any_slow = [], any(MODELS[name].slow for name in names)
    for inputs, origins in tested:
        every = refit or usual_refit(origins)
        captions.append(_caption(inputs, origins, every if any_slow else None))
        tasks += [partial(_scores, inputs, n, origins, horizons, every, diagnostics) for n in names]
        tasks += [partial(_drivers, inputs, min(horizons))] * drivers
        tasks += [partial(_unit_roots, inputs)] * diagnostics
    request.introduce(captions)
    each = sum(MODELS[name].forecast_seconds(bool(request.predictors)) for name in names)
    seconds = 2 * each * len(tested)
    if seconds > _LONG_SECONDS:
        note(f"Note: about {seconds / 60:.0f} minutes of CPU; --series and --model narrow it.")
    records = [record for found in request.run("Backtesting", tasks, seconds) for record in found]
    if request.as_json:
        print_json(records)
    else:
        _print_tables(records)
    # The plot comes last, so that minutes of work are not lost if it cannot be made.
    if request.selection.plot:
        from monitor.views.plots.backtest import plot_ratios

        plot_ratios([r for r in records if r["record"] == "score"], request.selection.plot)


def _models(chosen: Sequence[str], predictors: Predictors) -> list[str]:
    if not predictors:
        for name in chosen:
            check_predictors(name, predictors)
    usable = [name for name, m in MODELS.items() if predictors or m.predictors != "required"]
    return list(dict.fromkeys(chosen)) or usable


def _origins(inputs: "Inputs", first_origin: str | None, horizon: int) -> "Indices":
    """The rows to forecast from. Raises InputError if none has an outcome."""
    from detectors.forecast.evaluation import rolling_origins

    name, frequency = inputs.series.name, inputs.series.frequency
    try:
        first = None if first_origin is None else frequency.span(first_origin)[0] - inputs.first
    except (ValueError, OverflowError):
        raise click.UsageError(
            f"--first-origin {first_origin!r} is no period of the file"
        ) from None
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
        note(f"Note: {reason}, so no origin is earlier.")
    if origins[0] + horizon >= len(inputs.history):
        raise InputError(f"{name}: no value comes {horizon} periods after the first origin")
    return origins


def _caption(inputs: "Inputs", origins: "Indices", refit: int | None) -> str:
    first, last = inputs.series.frequency.format_all(inputs.first + origins[[0, -1]])
    slow = f"; slow models are estimated every {refit} periods" if refit else ""
    return f"{inputs.caption()} {len(origins)} origins from {first} to {last}{slow}."


def _records(inputs: "Inputs", kind: str, found: Sequence, **more: object) -> list[Record]:
    return [{"record": kind, "series": inputs.series.name, **asdict(x), **more} for x in found]


def _scores(
    inputs: "Inputs",
    model: str,
    origins: "Indices",
    horizons: Sequence[int],
    refit: int,
    diagnose: bool,
) -> list[Record]:
    from detectors.forecast.evaluation import score_model

    scores, errors = score_model(inputs.history, model, origins, horizons, refit)
    records = _records(inputs, "score", scores)
    if diagnose:
        from detectors.forecast.diagnostics import ljung_box

        tests = ljung_box(errors, inputs.history.short_season)
        records += _records(inputs, "diagnostic", tests, of=model)
    return records


def _drivers(inputs: "Inputs", horizon: int) -> list[Record]:
    from detectors.forecast.drivers import drivers

    found = drivers(inputs.history, horizon, inputs.names)
    return _records(inputs, "driver", found, horizon=horizon)


def _unit_roots(inputs: "Inputs") -> list[Record]:
    from detectors.forecast.diagnostics import unit_root_tests

    return _records(inputs, "diagnostic", unit_root_tests(inputs.history.values), of="series")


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
