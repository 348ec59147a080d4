"""`regimewatch replay`: what the daemon would have said, and when."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from typing import Any

import click

from feeds.errors import InputError
from feeds.files import ReadOptions
from feeds.periods import DAILY
from feeds.series import select
from monitor.analysis.jobs import Outcome, load_detectors, run_job
from monitor.analysis.replay import Gathered, Subject, of_series
from monitor.cli.executor_options import executor_options
from monitor.cli.file_options import Selection, file_options
from monitor.cli.output import json_option, note, progress_bar
from monitor.cli.replay_report import Result, plot, print_events, summarise
from monitor.daemon.executor import Executor
from monitor.model.watch import CHECKS, DETECTORS, LEAST_WARMUP, parse_span

_SECONDS_PER_VALUE = 1.2e-5
_BYTES_PER_VALUE = 8
_SKIPPED_SHOWN = 10


def _span(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    try:
        return text if text is None or parse_span(text) else None
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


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


def _finite(context: click.Context, option: click.Parameter, number: float | None) -> float | None:
    if number is not None and not number < 1e100:
        raise click.BadParameter(f"{number} is no usable number.")
    return number


@click.command()
@click.option(
    "--false-alarm-every",
    callback=_span,
    metavar="SPAN",
    help="The mean time between false warnings, such as 20y, 90d or 500obs.",
)
@click.option(
    "--min-shift",
    type=click.FloatRange(0),
    callback=_finite,
    metavar="SIZE",
    help="Ignore smaller shifts, in the units of the transformed series.",
)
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
@click.option(
    "--season",
    type=click.FloatRange(1, 1_000_000),
    callback=_finite,
    metavar="N",
    help="Periods in the seasonal cycle; 1 for none. Default: by the calendar.",
)
@click.option(
    "--reference",
    multiple=True,
    metavar="NAME",
    help="Watch the difference from these series of the file; a name or a glob, repeatable.",
)
@click.option(
    "--as-of",
    callback=_moment,
    metavar="TIME",
    help="With a configuration: use the values as they were known then.",
)
@click.option("--messages", is_flag=True, help="Print every message instead of the table.")
@json_option
@executor_options
@file_options
def replay(
    selection: Selection,
    reference: tuple[str, ...],
    as_of: float | None,
    messages: bool,
    as_json: bool,
    workers: int | None,
    cluster: str | None,
    **settings: Any,
) -> None:
    """Show what the daemon would have said about FILE, and when.

    FILE holds data, or is a configuration (.yaml), whose monitors are replayed with the options
    laid over their settings. Nothing is stored or sent.
    """
    if messages and as_json:
        raise click.UsageError("Choose --messages or --json, not both.")
    configured = selection.file.suffix.lower() in (".yaml", ".yml")
    if as_of is not None and not configured:
        raise click.UsageError("--as-of needs a configuration; to end a file early, use --to.")
    if selection.transform != "auto":
        settings["transform"] = selection.transform
    given = {key: value for key, value in settings.items() if value is not None}

    with Executor(workers, cluster) as executor:
        if configured:
            gathered = _of_config(selection, reference, as_of)
        else:
            executor.warm(load_detectors, _expected_seconds(selection))
            gathered = _of_file(selection, reference)
        subjects = [replace(s, watch=replace(s.watch, **given)) for s in gathered.subjects]
        results, failures = _run(subjects, executor)
    skipped = gathered.skipped + failures
    if not results:
        raise InputError(f"{selection.file}: {skipped[0] if skipped else 'no series to replay'}")
    for problem in skipped[:_SKIPPED_SHOWN]:
        note(f"Skipped: {problem}")
    if len(skipped) > _SKIPPED_SHOWN:
        note(f"Skipped: {len(skipped) - _SKIPPED_SHOWN} more.")
    print_events(results, as_json, messages)
    summarise(results)
    if selection.plot:
        plot(results, selection.plot)


def _expected_seconds(selection: Selection) -> float:
    """A guess from the size of the file, so that workers can start while it is read."""
    if selection.patterns or selection.joint or not selection.file.is_file():
        return 0.0
    return selection.file.stat().st_size / _BYTES_PER_VALUE * _SECONDS_PER_VALUE


def _of_file(selection: Selection, reference: Sequence[str]) -> Gathered:
    if not reference:
        return of_series(selection.load(), [], selection.joint)
    everything = replace(selection, patterns=()).load()
    try:
        chosen, neighbours = select(everything, selection.patterns), select(everything, reference)
    except InputError as error:
        raise InputError(f"{selection.file}: {error}") from None
    return of_series(chosen, neighbours, selection.joint)


def _of_config(selection: Selection, reference: Sequence[str], as_of: float | None) -> Gathered:
    from monitor.config.load import load_config
    from monitor.daemon.stored_replay import of_config

    if reference or selection.joint or selection.aggregate or _reads(selection.options):
        raise click.UsageError(
            "With a configuration, set reference, joint, aggregate and the reading options there."
        )
    gathered = of_config(load_config(selection.file), as_of)
    for text in gathered.notes:
        note(f"Note: {text}")
    subjects = gathered.subjects
    if selection.patterns and subjects:
        subjects = _named(subjects, selection.patterns)
    gathered.subjects = []
    for subject in subjects:
        try:
            columns = [replace(selection, patterns=()).narrow([one])[0] for one in subject.columns]
        except InputError as error:
            problem = str(error).removeprefix(f"{selection.file}: ")
            gathered.skipped.append(f"{subject.watch.name}: {problem}")
        else:
            gathered.subjects.append(replace(subject, columns=columns))
    return gathered


def _reads(options: ReadOptions) -> bool:
    return bool(options.model_dump(exclude_defaults=True))


def _named(subjects: list[Subject], patterns: Sequence[str]) -> list[Subject]:
    """The subjects that the patterns name, by series or by monitor."""

    def named(subject: Subject, pattern: str) -> bool:
        names = (subject.watch.name, subject.monitor)
        return any(name == pattern or fnmatchcase(name, pattern) for name in names)

    for pattern in patterns:
        if not any(named(subject, pattern) for subject in subjects):
            known = ", ".join(subject.watch.name for subject in subjects[:12])
            raise InputError(f"no series or monitor is named {pattern!r}; there are {known}")
    return [s for s in subjects if any(named(s, pattern) for pattern in patterns)]


def _run(subjects: list[Subject], executor: Executor) -> tuple[list[Result], list[str]]:
    jobs = [subject.job() for subject in subjects]
    seconds = sum(job.values.size for job in jobs) * _SECONDS_PER_VALUE
    with progress_bar("Replaying (a first run also compiles)") as progress:
        outcomes = executor.map(run_job, jobs, seconds, progress)
    results, failures = [], []
    for subject, outcome in zip(subjects, outcomes, strict=True):
        name = subject.watch.name
        if isinstance(outcome, Outcome):
            results.append(Result(subject, outcome.summary, outcome.events))
        else:
            failures.append(f"{name}: {str(outcome).removeprefix(f'{name}: ')}")
    return results, failures
