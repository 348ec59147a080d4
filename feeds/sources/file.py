"""Files on disk, named by a path, a folder or a glob."""

import os
import time
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from pydantic import Field

from feeds.errors import FeedError, InputError
from feeds.files import ReadOptions, read_file
from feeds.files.source import NoTable
from feeds.series import Reading, Series
from feeds.sources.base import Feed, Poll

# A file counts as written once it has been left alone for these seconds. The wait is longer if
# its last line has no line end, as the writer may be in the middle of it.
STILL = 0.2
STILL_WITHOUT_LINE_END = 1.0
STILL_AFTER_LOSING_LINE_END = 60.0
_LONGEST_WAIT = 2.0


@dataclass(frozen=True)
class _Seen:
    """What the cursor remembers of a file."""

    # Empty if the file must be read again.
    stamp: str = ""
    # The size at which it last ended in a line end; 0 if it does not end so.
    whole_size: int = 0
    names: list[str] = field(default_factory=list)
    # Unix seconds at the start of its first and last periods.
    first: int = 0
    last: int = 0
    error: str = ""
    station: str = ""
    # How the series of all files are named: one of `several.NAMINGS`.
    naming: str = ""


class FileFeed(Feed, ReadOptions):
    """Reads the files that changed since the last poll."""

    poll_every: ClassVar[str] = "1m"

    path: str = Field(min_length=1, description="A file, a folder, or a glob such as `**/*.csv`.")
    merge: bool | None = Field(
        None,
        description="Whether a name that several files share is one series. With `false`, each "
        "series is named after its file. Default: one series, unless stations or values differ.",
    )

    def fetch(self, poll: Poll) -> Reading:
        from feeds.files.several import choose_naming, find_files, notes_by_file

        paths = find_files(self.path, poll.folder)
        if not paths:
            raise FeedError(f"{poll.folder / Path(self.path).expanduser()}: no such file")
        options = self.within(poll.folder)
        read = partial(
            _read,
            options=options,
            deadline=time.monotonic() + _LONGEST_WAIT,
            skip_text=(poll.folder / Path(self.path).expanduser()).is_dir(),
        )
        before = {name: _Seen(**file) for name, file in poll.cursor.items()}
        seen = {name: before.get(name, _Seen()) for name in paths}
        changed = [n for n, path in paths.items() if _stamp(path, options) != seen[n].stamp]
        readings: dict[str, Reading] = {}
        for name in changed:
            readings[name], seen[name] = read(paths[name], seen[name])
        notes = [note for reading in readings.values() for note in reading.notes]
        if len(paths) > 1:
            notes = notes_by_file(readings)

        # Names that were delivered stay, so the first files that are read settle the naming.
        naming = next((file.naming for file in before.values() if file.naming or file.names), None)
        if self.merge is not None:
            naming = "" if self.merge else "file"
        elif naming is None or (not naming and _has_new_station(before, seen)):
            for name in sorted(paths.keys() - readings.keys()):
                readings[name], seen[name] = read(paths[name], seen[name])
            changed = list(paths)
            naming = choose_naming({name: one.series for name, one in readings.items()}, notes)

        for name in changed:
            readings[name], seen[name] = _named(name, readings[name], seen[name], naming)
        fresh = [seen[name] for name in changed if seen[name].names]
        for name in _sharing(fresh, {n: seen[n] for n in seen if n not in readings}):
            readings[name], seen[name] = _named(name, *read(paths[name], seen[name]), naming)

        series, conflicts = self._merged(readings, paths, fresh, notes)
        failures = [file.error for file in seen.values() if file.error] + conflicts
        if not series and (conflicts or len(failures) == len(paths)):
            raise InputError(failures[0])
        if conflicts:
            # Read them again next time, so that the conflict is reported until it is settled.
            seen |= {name: replace(seen[name], stamp="") for name in changed}
        cursor: dict[str, object] = {name: vars(file) for name, file in seen.items()}
        listed = frozenset(name for file in seen.values() for name in file.names)
        return Reading(series, notes, failures=failures, cursor=cursor, listed=listed)

    def _merged(
        self,
        readings: dict[str, Reading],
        paths: dict[str, Path],
        fresh: list[_Seen],
        notes: list[str],
    ) -> tuple[list[Series], list[str]]:
        """The series of the changed files, each merged over all the files that hold it."""
        from feeds.files.editions import Copy, merge_copies

        spans = _spans(fresh)
        copies = defaultdict(list)
        for name, reading in readings.items():
            modified = _modified(paths[name])
            for one in reading.series:
                if one.name in spans:
                    copies[one.name].append(Copy(name, modified, one))
        merged, conflicts = [], []
        for name, found in copies.items():
            if len(found) == 1:
                merged.append(found[0].series)
                continue
            try:
                if self.merge is False:  # files of one name, in several folders
                    one = merge_copies(found, True, "give the files different names")
                else:
                    one = merge_copies(found, check=self.merge is None)
            except InputError as error:
                conflicts.append(str(error))
                continue
            merged.append(one.between(*map(one.frequency.period_at, spans[name])))
            if len(notes) < 100:
                notes.append(f"{name} is in {len(found)} files; the one that runs latest wins")
        return merged, conflicts


def _read(
    path: Path, before: _Seen, options: ReadOptions, deadline: float, skip_text: bool
) -> tuple[Reading, _Seen]:
    """With `skip_text`, a file that holds no table is no failure."""
    again = replace(before, stamp="", names=[], error="")
    stamp = ""
    try:
        growing = _may_be_growing(path, before.whole_size, deadline)
        stamp = _stamp(path, options)
        whole_size = path.stat().st_size if _ends_line(path) else 0
        reading = read_file(path, options, growing=growing)
    except OSError as error:
        return Reading([]), replace(again, error=f"{path}: {error.strerror}")
    except InputError as error:
        again = replace(again, stamp="" if growing else stamp)
        if skip_text and isinstance(error, NoTable) and not (before.names or before.error):
            return Reading([], [f"Skipped {error}"]), again
        return Reading([]), replace(again, error=str(error))
    if not growing and _stamp(path, options) != stamp:
        return Reading([], [f"{path} changed while it was read; left for the next poll"]), again
    series = [one for one in reading.series if len(one)]
    return replace(reading, series=series), _Seen(
        stamp="" if growing else stamp,
        whole_size=before.whole_size if growing else whole_size,
        first=min((one.frequency.timestamp(one.periods[0]) for one in series), default=0),
        last=max((one.frequency.timestamp(one.periods[-1]) for one in series), default=0),
        station=next((one.labels.get("station", "") for one in series), ""),
    )


def _named(name: str, reading: Reading, seen: _Seen, naming: str) -> tuple[Reading, _Seen]:
    from feeds.files.several import named

    series = named(reading.series, name, naming)
    names = [one.name for one in series]
    return replace(reading, series=series), replace(seen, names=names, naming=naming)


def _has_new_station(before: dict[str, _Seen], now: dict[str, _Seen]) -> bool:
    """Whether the files were all of one station, and are no longer."""
    old, new = ({file.station for file in files.values()} - {""} for files in (before, now))
    return len(old) == 1 < len(new)


def _spans(files: list[_Seen]) -> dict[str, tuple[int, int]]:
    """The stretch of time that the files cover, for each of their series."""
    spans: dict[str, tuple[int, int]] = {}
    for file in files:
        for name in file.names:
            first, last = spans.get(name, (file.first, file.last))
            spans[name] = min(first, file.first), max(last, file.last)
    return spans


def _sharing(fresh: list[_Seen], unchanged: dict[str, _Seen]) -> list[str]:
    """The unchanged files that have a say in some period of the changed ones."""
    spans = _spans(fresh)
    return [
        name
        for name, file in unchanged.items()
        if any(
            spans[series][0] <= file.last and file.first <= spans[series][1]
            for series in file.names
            if series in spans
        )
    ]


def _may_be_growing(path: Path, whole_size: int, deadline: float) -> bool:
    """Give a writer a moment to finish, then say whether the last line is still in doubt."""
    while True:
        ends_line = _ends_line(path)
        age = abs(time.time() - _modified(path))
        if whole_size and not ends_line and age >= STILL:
            return age < STILL_AFTER_LOSING_LINE_END or path.stat().st_size < whole_size
        if age >= (STILL if ends_line else STILL_WITHOUT_LINE_END):
            return False
        if time.monotonic() > deadline:
            return True
        time.sleep(0.05)


def _ends_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 2, 0))
        return file.read().endswith((b"\n", b"\r", b"\n\0"))


def _modified(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:
        return 0.0


def _stamp(path: Path, options: ReadOptions) -> str:
    """What changes when a file does, or a table that says where its stations are."""
    from feeds.files.station_tables import tables_beside

    tables = [Path(options.stations)] if options.stations else tables_beside(path)
    try:
        found = [one.stat() for one in (path, *tables)]
    except OSError:
        return f"gone at {time.time()}"
    return " ".join(f"{s.st_size}:{s.st_mtime_ns}:{s.st_ctime_ns}:{s.st_ino}" for s in found)
