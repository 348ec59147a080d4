"""Several files as one reading: which files, and what their series are called."""

import glob
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from feeds.errors import InputError
from feeds.files.editions import Copy, are_editions, merge_copies
from feeds.files.source import NoTable
from feeds.files.station_tables import is_station_table
from feeds.phrases import counted
from feeds.series import Reading, Series

_UNFINISHED = re.compile(r"~\$.*|.*(\.(tmp|part|partial|crdownload|swp)|~)")
# What a folder may hold beside its data.
_NOT_DATA = re.compile(
    r"(readme|licen[cs]e).*|.*\.(md|pdf|html?|png|jpe?g|svg|ya?ml|py|log|lock|(db|sqlite3?)(-.*)?)",
    re.IGNORECASE,
)
# What may differ between notes of one kind: numbers, lists of them, and quoted examples.
_PARTICULARS = re.compile(r"'[^']*'|(column )?[-\d]+[, ]*")
_DATE = re.compile(r"[-_. ](1[6-9]|20)\d\d([-_]?\d\d){0,2}(?![^\W_])")


def _stem(file: str) -> str:
    return Path(file.removesuffix(".gz")).stem


# Ways to name a series after its file, from the one that merges most to the one that merges least.
NAMINGS: dict[str, Callable[[str, Series], str]] = {
    "": lambda file, series: "",
    "station": lambda file, series: series.labels.get("station") or _DATE.sub("", _stem(file)),
    "folder": lambda file, series: Path(file).parent.name,
    "file": lambda file, series: _stem(file),
    "path": lambda file, series: f"{Path(file).parent.name}.{_stem(file)}".lstrip("."),
}


def find_files(pattern: str | Path, folder: Path = Path()) -> dict[str, Path]:
    """The data files that a path, a folder or a glob names, by their names within `folder`."""
    given = Path(pattern).expanduser()
    if is_folder := (folder / given).is_dir():
        given = Path(glob.escape(str(given))) / "*"
    elif (folder / given).exists():
        return {str(given): folder / given}
    names = sorted(glob.glob(str(given), root_dir=folder, recursive=True))  # noqa: PTH207
    return {
        name: path
        for name in names
        if (path := folder / name).is_file()
        and not _UNFINISHED.fullmatch(path.name)
        and not (is_folder and _NOT_DATA.fullmatch(path.name))
        and not is_station_table(path)
    }


def choose_naming(files: Mapping[str, list[Series]], notes: list[str]) -> str:
    """The first of the NAMINGS under which no two different series share a name."""
    for naming in NAMINGS:
        if all(map(are_editions, _copies(files, naming).values())):
            if naming:
                after = "station or file" if naming == "station" else naming
                notes.append(f"The files hold different series; each is named after its {after}.")
            return naming
    return ""


def named(found: list[Series], file: str, naming: str) -> list[Series]:
    """A file's series with their prefix, unless they start with their station's name already."""

    def name(series: Series) -> str:
        prefix = NAMINGS[naming](file, series)
        has_it = naming == "station" and f"{series.name}.".startswith(f"{prefix}.")
        return f"{prefix}.{series.name}" if prefix and not has_it else series.name

    return [replace(series, name=name(series)) for series in found] if naming else found


def notes_by_file(readings: Mapping[str, Reading]) -> list[str]:
    """Each kind of note once, with the first file that it concerns."""
    alike: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for file, reading in readings.items():
        for text in reading.notes:
            alike[_PARTICULARS.sub("", text)][file].append(text)
    notes = []
    for (file, texts), *others in (kind.items() for kind in alike.values()):
        notes += [f"{Path(file).name}: {text}" for text in texts]
        if others:
            notes[-1] += f" Likewise in {counted(len(others), 'other file')}."
    return notes


def read_several(patterns: Sequence[str | Path], read: Callable[[Path], Reading]) -> Reading:
    paths: dict[str, Path] = {}
    optional: set[str] = set()
    for pattern in patterns:
        if not (found := find_files(pattern)):
            absent = "there are no data files in it" if Path(pattern).is_dir() else ""
            raise InputError(f"{pattern}: {absent or 'No such file or directory'}")
        paths |= found
        optional.update(found if Path(pattern).is_dir() else ())
    # A shell's glob takes in the table of stations too.
    paths = {name: path for name, path in paths.items() if not is_station_table(path)} or paths
    if len(paths) == 1:
        return read(*paths.values())
    readings, notes = {}, []
    for name, path in paths.items():
        try:
            readings[name] = read(path)
        except NoTable as error:
            if name not in optional:
                raise
            notes.append(f"Skipped {error}.")
    if not readings:
        raise InputError(f"{patterns[0]}: no file in it holds a table of numbers")
    notes += notes_by_file(readings)
    files = {name: reading.series for name, reading in readings.items()}
    merged = []
    for copies in _copies(files, choose_naming(files, notes)).values():
        merged.append(merge_copies(copies, True, "give the files different names"))
        if len(copies) > 1:
            text = "A series that is in several files is merged; the file that runs latest wins."
            notes += [text] * (text not in notes)
    return Reading(merged, notes)


def _copies(files: Mapping[str, list[Series]], naming: str) -> dict[str, list[Copy]]:
    copies = defaultdict(list)
    for file, found in files.items():
        for series in named(found, file, naming):
            copies[series.name].append(Copy(file, 0, series))
    return copies
