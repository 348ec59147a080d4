"""What is replayed, and how it is made from the series of a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.derive import minus_reference
from monitor.analysis.jobs import Job, aligned
from monitor.model.watch import Watch

_LONGEST_JOINT_NAME = 60


@dataclass(frozen=True)
class Subject:
    """A watch and its whole input, before the transform: one series, or several if joint."""

    watch: Watch
    columns: list[Series]
    monitor: str = ""

    def job(self) -> Job:
        return Job(self.watch, None, *aligned(self.columns, bool(self.watch.columns)))


@dataclass
class Gathered:
    """The subjects of a replay, and why any others could not be had."""

    subjects: list[Subject] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def of_series(chosen: Sequence[Series], neighbours: Sequence[Series], joint: bool) -> Gathered:
    """Each series alone or all as one, as differences from the neighbours if there are any."""
    gathered, columns = Gathered(), []
    for series in chosen:
        try:
            columns.append(_against(series, neighbours) if neighbours else series.known())
        except InputError as error:
            gathered.skipped.append(str(error))
    if joint:
        gathered.subjects = [_joint(columns)] if columns else []
    else:
        gathered.subjects = [Subject(Watch(s.name, s.frequency, unit=s.unit), [s]) for s in columns]
    return gathered


def _against(series: Series, neighbours: Sequence[Series]) -> Series:
    others = [neighbour for neighbour in neighbours if neighbour.name != series.name]
    if not others:
        raise InputError(f"{series.name} has no reference other than itself")
    return minus_reference(series, others)


def _joint(columns: list[Series]) -> Subject:
    first = columns[0]
    if len(columns) < 2:
        raise InputError(f"--joint needs at least two series, and there is only {first.name}")
    for other in columns:
        if other.frequency != first.frequency:
            raise InputError(
                f"--joint needs one frequency, but {first.name} is {first.frequency.name} "
                f"and {other.name} is {other.frequency.name}"
            )
    names = tuple(column.name for column in columns)
    name = "+".join(names)
    if len(name) > _LONGEST_JOINT_NAME:
        name = f"{first.name} and {len(names) - 1} more"
    return Subject(Watch(name, first.frequency, columns=names), columns)
