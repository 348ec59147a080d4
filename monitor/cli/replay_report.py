"""The outcome of a replay, as a table, as JSON, as the messages themselves and as a plot."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import click

from feeds.series import Series
from monitor.analysis.derive import describe, transformed, transformer_for
from monitor.analysis.replay import Subject
from monitor.cli.output import note, print_json, print_table, printable
from monitor.cli.remarks import note_by_series
from monitor.model.event import Event, latest
from monitor.model.summary import Summary
from monitor.model.watch import Watch

COLUMNS = ("series", "onset", "detected", "status", "kind", "direction", "before", "after")
# With more series than this, the latest message of each would bury the table.
_FEW = 5


@dataclass(frozen=True)
class Result:
    subject: Subject
    summary: Summary
    # One for each change of status, in order.
    steps: list[Event]

    @cached_property
    def events(self) -> list[Event]:
        """Each event with its latest status."""
        return latest(self.steps)


def print_events(results: Sequence[Result], as_json: bool, messages: bool) -> None:
    """All that goes to standard output."""
    records = [
        event.record() | ({"monitor": result.subject.monitor} if result.subject.monitor else {})
        for result in results
        for event in result.events
    ]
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
        for result in results if len(results) <= _FEW else []:
            if standing := [event for event in result.events if event.status != "retracted"]:
                click.echo(f"\nLatest: {printable(standing[-1].message)}")


def summarise(results: Sequence[Result]) -> None:
    """Say how each series was watched, and why there is nothing to report where there is not."""
    note_by_series(
        [(result.subject.watch.name, text) for result in results for text in _remarks(result)]
    )
    statuses = Counter[str](event.status for result in results for event in result.events)
    if statuses:
        words = {"confirmed": "confirmed", "retracted": "retracted", "warning": "still undecided"}
        counts = ", ".join(
            f"{statuses[key]} {word}" for key, word in words.items() if statuses[key]
        )
        note(f"{statuses.total()} warning{'s' * (statuses.total() > 1)}: {counts}.")


def _remarks(result: Result) -> list[str]:
    watch, summary = result.subject.watch, result.summary
    remarks = []
    if summary.transform and watch.transform == "auto":
        words = describe(summary.transform, watch.frequency)
        remarks.append(f"transform {summary.transform} ({words}); --transform sets another.")
    if summary.warming_up and not result.steps:
        return [*remarks, f"still warming up, so nothing was judged: {_awaited(watch, summary)}."]
    if watch.false_alarm_every is None:
        remarks.append(f"expect a false warning every {_budget(watch)}; see --false-alarm-every.")
    if not result.steps:
        remarks.append("no shift; the daemon would have said nothing.")
    return remarks


def _awaited(watch: Watch, summary: Summary) -> str:
    """What the warm-up still waits for."""
    seen, needed = summary.observations, transformer_for(watch).base_length
    if seen < needed:
        return f"{seen} observations of the {needed} needed; --warmup sets another number"
    if summary.transform in ("none", "anomaly"):
        return "it swings slowly, so two seasonal cycles are awaited; --warmup overrides that"
    return f"it needs {needed} values after the transform, or two cycles if they swing slowly"


def _budget(watch: Watch) -> str:
    periods, per_year = watch.profile().false_alarm_every, watch.frequency.per_year
    if per_year is None:
        return f"{periods:.0f} observations"
    years = periods / per_year
    return f"{years:.0f} years" if years >= 2 else f"{years * 365.2425:.0f} days"


def plot(results: Sequence[Result], path: Path) -> None:
    """Draw as many series as fit, those with events first."""
    from monitor.views.plots.canvas import MAX_PANELS
    from monitor.views.plots.events import plot_events

    columns = [(result, column) for result in results for column in result.subject.columns]
    if len(columns) > MAX_PANELS:
        columns.sort(key=lambda pair: not _events_of(*pair))
        note(f"Note: the plot shows {MAX_PANELS} of {len(columns)} series; choose with --series.")
    plot_events([(_as_watched(*pair), _events_of(*pair)) for pair in columns[:MAX_PANELS]], path)


def _events_of(result: Result, column: Series) -> list[Event]:
    return [event for event in result.events if column.name in (event.columns or [column.name])]


def _as_watched(result: Result, column: Series) -> Series:
    watch = result.subject.watch
    wanted = watch.transform if watch.columns else result.summary.transform or "none"
    series, transform = transformed(column, wanted, watch.warmup, watch.season)
    words = "" if transform == "none" else f", {describe(transform, series.frequency)}"
    return replace(series, title=f"{column.title or column.name}{words}")
