"""`regimewatch replay`: what the daemon would have said, and when."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from feeds.errors import InputError
from feeds.periods import DAILY
from monitor.analysis import replay as replaying
from monitor.analysis.context import Context
from monitor.analysis.replay import Replayed
from monitor.analysis.selection import Selection
from monitor.cli.detection_options import (
    budget_option,
    holidays_option,
    min_shift_option,
    season_option,
    timezone_option,
)
from monitor.cli.executor_options import executor_options
from monitor.cli.file_options import file_options
from monitor.cli.network_options import reference_options
from monitor.cli.output import TERMINAL, json_option, note, print_json, print_table
from monitor.daemon.executor import Executor
from monitor.daemon.process import load_detectors_aloud
from monitor.model.text import printable
from monitor.model.watch import CHECKS, DETECTORS, LEAST_WARMUP
from monitor.views.replay import COLUMNS, last_lines, summarise

_BYTES_PER_VALUE = 8


def _names_from(valid: Sequence[str]) -> Callable[..., tuple[str, ...] | None]:
    def parse(context: click.Context, option: click.Parameter, lists: Sequence[str]) -> Any:
        names = [name.strip() for text in lists for name in text.split(",")]
        if option.name == "checks" and names == ["none"]:
            return ()
        for name in names:
            click.Choice(valid).convert(name, option, context)
        return tuple(dict.fromkeys(names)) or None

    return parse


def _moment(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    """A time, or the end of a day, month or year."""
    if text is None:
        return None
    try:
        if ":" not in text:
            return DAILY.timestamp(DAILY.span(text)[1] + 1) - 1e-3
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except ValueError:
        raise click.BadParameter("write it like 2024-06, 2024-06-12 or 2024-06-12T08:30Z") from None


as_of_option = click.option(
    "--as-of",
    callback=_moment,
    metavar="TIME",
    help="With a configuration: use the values as they were known then.",
)


@click.command()
@budget_option
@min_shift_option
@click.option(
    "--direction", type=click.Choice(["both", "up", "down"]), help="The shifts that matter."
)
@click.option(
    "--detectors",
    multiple=True,
    callback=_names_from(DETECTORS),
    metavar="A,B",
    help=f"What may raise a warning: {', '.join(DETECTORS)}.",
)
@click.option(
    "--checks",
    multiple=True,
    callback=_names_from(CHECKS),
    metavar="A,B",
    help=f"Windowed methods that may raise one too: {', '.join(CHECKS)}; or none.",
)
@click.option(
    "--warmup",
    type=click.IntRange(LEAST_WARMUP, 1_000_000),
    metavar="N",
    help="Observations to learn from before the first warning.",
)
@season_option
@timezone_option
@holidays_option
@reference_options
@as_of_option
@click.option("--messages", is_flag=True, help="Print every message instead of the table.")
@json_option
@executor_options
@file_options
def replay(
    selection: Selection,
    plot: Path | None,
    messages: bool,
    as_json: bool,
    workers: int | None,
    cluster: str | None,
    **options: Any,
) -> None:
    """Show what the daemon would have said about FILE, and when.

    FILE holds data, or is a configuration (.yaml), whose monitors are replayed with the options
    laid over their settings. Nothing is stored or sent.
    """
    if messages and as_json:
        raise click.UsageError("Choose --messages or --json, not both.")
    with Executor(workers, cluster) as executor:
        executor.warm(load_detectors_aloud, _expected_seconds(selection))
        context = replace(TERMINAL, workers=executor.map)
        results = run_replay(selection, context, **options)
    _print_events(results, as_json, messages)
    summarise(results, context)
    if plot:
        from monitor.views.plots.events import replay_figure

        replay_figure(results, note).save(plot)


def run_replay(
    selection: Selection,
    context: Context,
    reference: Sequence[str] = (),
    neighbours: int | None = None,
    ratio: bool | None = None,
    as_of: float | None = None,
    **settings: Any,
) -> list[Replayed]:
    """Replay a file or a configuration, for this command and for the library."""
    if selection.file.is_config and selection.file.path:
        from monitor.config.load import load_config
        from monitor.daemon.stored_replay import of_config

        reads = selection.options.model_dump(exclude_defaults=True)
        if (
            reference
            or neighbours
            or ratio is not None
            or selection.joint
            or selection.aggregate
            or reads
        ):
            raise InputError(
                "With a configuration, set reference, joint, aggregate and the reading options"
                " there."
            )
        configured = of_config(load_config(selection.file.path), as_of)
        gathered = replaying.narrowed(configured, selection, context)
    elif as_of is not None:
        raise InputError("--as-of needs a configuration; to end a file early, use --to.")
    else:
        gathered = replaying.of_file(selection, context, reference, neighbours, ratio)
    return replaying.replay(gathered, selection, context, **settings)


def _expected_seconds(selection: Selection) -> float:
    """A guess from the size of the file, so that workers can start while it is read."""
    path = selection.file.path
    if selection.patterns or selection.joint or not (path and path.is_file()):
        return 0.0
    return path.stat().st_size / _BYTES_PER_VALUE * replaying.SECONDS_PER_VALUE


def _print_events(results: Sequence[Replayed], as_json: bool, messages: bool) -> None:
    records = [record for result in results for record in result.records()]
    if as_json:
        print_json(records)
    elif messages:
        steps = [event for result in results for event in result.steps]
        for event in sorted(steps, key=lambda step: step.frequency.timestamp(step.decided)):
            when = event.frequency.format(event.decided)
            click.echo(printable(f"{when}  {event.status:9}  {event.message}"))
    elif records:
        joint = ["columns"] if any("columns" in record for record in records) else []
        print_table(records, [*COLUMNS, "detectors", *joint])
        for line in last_lines(results):
            click.echo(f"\n{printable(line)}")
