"""What the daemon would have said about a file or a configuration, and when."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.context import Context
from monitor.analysis.derive import normals_of, watch_of
from monitor.analysis.jobs import Job, JobResult, aligned, joint_frequency, run_job
from monitor.analysis.network.reference import Compared, compare_file
from monitor.analysis.network.sentences import explained
from monitor.analysis.screening import screened
from monitor.analysis.selection import Alerts, Selection, Use
from monitor.model.event import Event, latest
from monitor.model.summary import Summary
from monitor.model.watch import Watch

SECONDS_PER_VALUE = 1.2e-5
_SKIPPED_SHOWN = 10
_LONGEST_JOINT_NAME = 60


@dataclass(frozen=True)
class Subject:
    """A watch and its whole input, before the transform: one series, or several if joint."""

    watch: Watch
    columns: list[Series]
    monitor: str = ""
    # The alerts about values that never reach the step, such as days that were aggregated.
    alerts: list[Event] = field(default_factory=list)
    # Where its one column is a difference from a reference.
    compared: Compared | None = None

    def job(self) -> Job:
        return Job(self.watch, None, *aligned(self.columns, bool(self.watch.columns)))


@dataclass
class Gathered:
    """The subjects of a replay, and why any others could not be had."""

    subjects: list[Subject] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Replayed:
    """What was said about one subject, and where it stands at the end."""

    subject: Subject
    summary: Summary
    # One for each change of status, in order.
    steps: list[Event]

    @cached_property
    def events(self) -> list[Event]:
        """Each event with its latest status."""
        return latest(self.steps)

    def records(self) -> list[dict[str, object]]:
        """One for each event, as `replay --json` prints it."""
        monitor = {"monitor": self.subject.monitor} if self.subject.monitor else {}
        return [event.record() | monitor for event in self.events]

    def events_of(self, column: Series) -> list[Event]:
        return [event for event in self.events if column.name in (event.columns or [column.name])]

    def as_watched(self, column: Series) -> tuple[Series, Watch]:
        """One of the subject's columns after the screen, and the watch of it alone."""
        watch = self.subject.watch
        column = screened(column, watch.valid)[0] if watch.quality else column
        if watch.columns:
            own = watch_of(column)
            return column, replace(watch, columns=(), name=own.name, normals=own.normals)
        return column, replace(watch, transform=self.summary.transform or "none")


def replay(
    gathered: Gathered, selection: Selection, context: Context, **settings: Any
) -> list[Replayed]:
    """Run each subject from its start. `settings` are those of `Watch.with_settings`."""
    if selection.transform != "auto":
        settings["transform"] = selection.transform
    if not selection.quality:
        settings["quality"] = False
    settings["timezone"] = settings.get("timezone") or selection.options.data_timezone
    subjects, skipped = [], list(gathered.skipped)
    for subject in gathered.subjects:
        try:
            subjects.append(replace(subject, watch=subject.watch.with_settings(**settings)))
        except InputError as error:
            skipped.append(str(error))
    jobs = [subject.job() for subject in subjects]
    seconds = sum(job.values.size for job in jobs) * SECONDS_PER_VALUE
    outcomes = context.map("Replaying (a first run also compiles)", run_job, jobs, seconds)
    results = []
    for subject, outcome in zip(subjects, outcomes, strict=True):
        name = subject.watch.name
        if isinstance(outcome, JobResult):
            events = outcome.events
            if subject.compared and (standing := subject.compared.standing):
                events = explained(events, subject.watch, outcome.summary.transform, standing)
            steps = sorted([*events, *subject.alerts], key=_when_decided)
            results.append(Replayed(subject, outcome.summary, steps))
        else:
            skipped.append(f"{name}: {str(outcome).removeprefix(f'{name}: ')}")
    if not results:
        raise InputError(f"{selection.file}: {skipped[0] if skipped else 'no series to replay'}")
    for problem in skipped[:_SKIPPED_SHOWN]:
        context.note(f"Skipped: {problem}")
    if len(skipped) > _SKIPPED_SHOWN:
        context.note(f"Skipped: {len(skipped) - _SKIPPED_SHOWN} more.")
    return results


def _when_decided(event: Event) -> int:
    return event.frequency.timestamp(event.decided + 1)


def of_file(
    selection: Selection,
    context: Context,
    reference: Sequence[str] = (),
    neighbours: int | None = None,
    ratio: bool | None = None,
) -> Gathered:
    """Each series alone or all as one, as differences from their references if there are any."""
    alerts: Alerts = {}
    if not (reference or neighbours or ratio is not None):
        columns = [series.known() for series in selection.load(context, "step", alerts)]
        subjects = (
            _joined(columns) if selection.joint else [Subject(watch_of(s), [s]) for s in columns]
        )
        return _completed(Gathered(subjects), selection, alerts)
    # The step screens the difference, but the limits are those of the readings.
    use: Use = "model" if selection.valid else "step"
    compared, skipped = compare_file(selection, context, reference, neighbours, ratio, use, alerts)
    if selection.joint:
        subjects = _joined([one.series for one in compared if one.own is not None])
    else:
        subjects = [Subject(watch_of(one.series), [one.series], compared=one) for one in compared]
    return _completed(Gathered(subjects, skipped), replace(selection, valid=None), alerts)


def _completed(gathered: Gathered, selection: Selection, alerts: Alerts) -> Gathered:
    """Give each subject what was learned of its columns while they were selected."""
    valid = None if selection.aggregate else selection.valid
    for number, subject in enumerate(gathered.subjects):
        watch = replace(subject.watch, valid=valid, normals=normals_of(subject.columns))
        own = [alert for column in subject.columns for alert in alerts.get(column.name, ())]
        if watch.columns:
            own = [replace(alert, series=watch.name, columns=(alert.series,)) for alert in own]
        gathered.subjects[number] = replace(subject, watch=watch, alerts=own)
    return gathered


def narrowed(configured: Gathered, selection: Selection, context: Context) -> Gathered:
    """A configuration's subjects after --series, --from and --to."""
    for text in configured.notes:
        context.note(f"Note: {text}")
    subjects = configured.subjects
    if selection.patterns and subjects:
        subjects = _named(subjects, selection.patterns)
    gathered, dates = Gathered(skipped=list(configured.skipped)), selection.unnamed()
    for subject in subjects:
        try:
            columns = [dates.narrow([column], context, "step")[0] for column in subject.columns]
        except InputError as error:
            problem = str(error).removeprefix(f"{selection.file}: ")
            gathered.skipped.append(f"{subject.watch.name}: {problem}")
        else:
            valid = selection.valid or subject.watch.valid
            watch = replace(subject.watch, valid=valid, normals=normals_of(columns))
            gathered.subjects.append(replace(subject, watch=watch, columns=columns))
    return gathered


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


def _joined(columns: list[Series]) -> list[Subject]:
    if not columns:
        return []
    first = columns[0]
    if len(columns) < 2:
        raise InputError(f"--joint needs at least two series, and there is only {first.name}")
    names = tuple(column.name for column in columns)
    name = "+".join(names)
    if len(name) > _LONGEST_JOINT_NAME:
        name = f"{first.name} and {len(names) - 1} more"
    return [Subject(Watch(name, joint_frequency(columns), columns=names), columns)]
