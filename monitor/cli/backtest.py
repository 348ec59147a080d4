"""`regimewatch backtest`."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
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

if TYPE_CHECKING:
    from detectors.forecast.history import Indices
    from monitor.forecasting.inputs import Inputs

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
@season_option
@predictor_options
@json_option
@executor_options
@file_options
def backtest(
    selection: Selection,
    predictors: Predictors,
    models: tuple[str, ...],
    horizons: tuple[int, ...],
    first_origin: str | None,
    refit: int | None,
    drivers: bool,
    diagnostics: bool,
    season: float | None,
    as_json: bool,
    workers: int | None,
    cluster: str | None,
) -> None:
    """Compare forecast models on rolling origins, each forecast from the data up to its origin.

    `ratio` is the RMSE over the random walk's. `dm` and `p_value` are the Diebold-Mariano test
    against the random walk; a negative `dm` favours the model.
    """
    from detectors.forecast.evaluation import usual_refit

    names = _models(models, predictors)
    tested = _with_origins(load_inputs(selection, predictors, season), first_origin, min(horizons))
    tasks: list[Callable[[], list[Record]]] = []
    seconds = 0.0
    for inputs, origins in tested:
        every = refit or usual_refit(origins)
        if len(tested) == 1 or not as_json:
            _introduce(inputs, origins, every if any(MODELS[n].slow for n in names) else None)
        for name in names:
            tasks.append(partial(_scores, inputs, name, origins, horizons, every, diagnostics))
            seconds += MODELS[name].forecast_seconds(bool(predictors)) * 2
        tasks += [partial(_drivers, inputs, min(horizons))] * drivers
        tasks += [partial(_unit_roots, inputs)] * diagnostics
    if seconds > _LONG_SECONDS:
        note(f"Note: about {seconds / 60:.0f} minutes of CPU; --series and --model narrow it.")
    with Executor(workers, cluster) as executor, progress_bar("Backtesting") as progress:
        records = [r for found in executor.map(_call, tasks, seconds, progress) for r in found]
    if selection.plot:
        from monitor.plots.backtest import plot_ratios

        plot_ratios([r for r in records if r["record"] == "score"], selection.plot)
    if as_json:
        print_json(records)
    else:
        _print_tables(records)


def _models(chosen: Sequence[str], predictors: Predictors) -> list[str]:
    if not predictors:
        for name in chosen:
            check_predictors(name, predictors)
    usable = [name for name, m in MODELS.items() if predictors or m.predictors != "required"]
    return list(dict.fromkeys(chosen)) or usable


def _with_origins(
    candidates: Sequence["Inputs"], first_origin: str | None, horizon: int
) -> list[tuple["Inputs", "Indices"]]:
    from detectors.forecast.evaluation import rolling_origins

    tested = []
    for inputs in candidates:
        try:
            first = None if first_origin is None else inputs.series.frequency.span(first_origin)[0]
        except (ValueError, OverflowError):
            raise InputError(f"--first-origin {first_origin!r} is no period of the file") from None
        try:
            origins = rolling_origins(
                inputs.history, None if first is None else first - inputs.first
            )
            if origins[0] + horizon >= len(inputs.history):
                raise ValueError(f"no value comes {horizon} periods after the first origin")
            tested.append((inputs, origins))
        except ValueError as error:
            if len(candidates) == 1:
                raise InputError(f"{inputs.series.name}: {error}") from None
            note(f"Skipped {inputs.series.name}: {error}")
    if not tested:
        raise InputError("none of the series can be backtested")
    return tested


def _introduce(inputs: "Inputs", origins: "Indices", refit: int | None) -> None:
    first, last = inputs.series.frequency.format_all(inputs.first + origins[[0, -1]])
    slow = f"; slow models are estimated every {refit} periods" if refit else ""
    note(f"{inputs.caption()} {len(origins)} origins from {first} to {last}{slow}.")


def _call(task: Callable[[], list[Record]]) -> list[Record]:
    return task()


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
