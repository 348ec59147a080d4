"""Series from several tables, sheets or members, under names that tell them apart."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from feeds.files.limits import MAX_SERIES
from feeds.files.source import Source
from feeds.series import Series

UNNAMED = "value"
# The label of a table, sheet or member, and its series.
Part = tuple[str, list[Series]]


def merged(parts: Sequence[Part], source: Source) -> list[Series]:
    """Join a series that goes on in another part. Otherwise a shared name gets its part's label."""
    namesakes: dict[str, list[tuple[str, Series]]] = defaultdict(list)
    for label, found in parts:
        for series in found:
            namesakes[series.name].append((label, series))
    result = []
    for name, group in namesakes.items():
        if len(group) == 1:
            result.append(group[0][1])
        elif joined := _joined(group):
            source.note("joined from several tables.", name)
            result.append(joined)
        else:
            if len({series.frequency for _, series in group}) == len(group):
                group = [(series.frequency.name, series) for _, series in group]
            result += [replace(series, name=_labelled(label, name)) for label, series in group]
    check_series_count(len(result), source)
    names = numbered_apart([series.name for series in result])
    if repeated := [
        name for name, series in zip(names, result, strict=True) if name != series.name
    ]:
        source.note("numbered, as the name comes more than once.", repeated[0])
    return [
        s if s.name == name else replace(s, name=name)
        for s, name in zip(result, names, strict=True)
    ]


def check_series_count(count: int, source: Source) -> None:
    if count > MAX_SERIES:
        raise source.error(f"there are more than {MAX_SERIES:,} series")


def numbered_apart(names: Sequence[str]) -> list[str]:
    """The names, with (2), (3) and so on after those that come again."""
    taken, times_seen, result = set(names), Counter[str](), []
    for name in names:
        times_seen[name] += 1
        unique = name
        if times_seen[name] > 1:
            while (unique := f"{name} ({times_seen[name]})") in taken:
                times_seen[name] += 1
        result.append(unique)
    return result


def _labelled(label: str, name: str) -> str:
    return name if not label else label if name == UNNAMED else f"{label}.{name}"


def _joined(group: list[tuple[str, Series]]) -> Series | None:
    """One series, if the parts differ only by a year in their labels and share no period."""
    labels = {re.sub(r"(?<!\d)(1[6-9]|20)\d\d(\d\d){0,2}(?!\d)", "", label) for label, _ in group}
    parts = [series for _, series in group]
    if len(labels - {""}) > 1 or len({series.frequency for series in parts}) > 1:
        return None
    periods, order = np.unique(np.concatenate([s.periods for s in parts]), return_index=True)
    if len(periods) < sum(map(len, parts)):
        return None
    return replace(
        parts[0], periods=periods, values=np.concatenate([s.values for s in parts])[order]
    )
