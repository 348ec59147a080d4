"""A file as it was understood."""

from collections import Counter

from feeds.series import Series
from monitor.analysis.context import Context
from monitor.analysis.selection import Selection


def read(selection: Selection, context: Context) -> list[Series]:
    """The selected series, transformed if that was asked for."""
    found = selection.load(context, "show")
    if selection.transform != "none":
        from monitor.analysis.derive import transformed

        found = [transformed(series, selection.transform)[0] for series in found]
    return found


def extent(found: list[Series]) -> str:
    """A sentence on how much was read."""
    parts = []
    for frequency, count in Counter(series.frequency for series in found).items():
        alike = [series for series in found if series.frequency == frequency and len(series)]
        if alike:
            first = frequency.format(int(min(series.periods[0] for series in alike)))
            last = frequency.format(int(max(series.periods[-1] for series in alike)))
            parts.append(f"{count:,} series, {frequency.name}, {first} to {last}")
    values = sum(len(series.known()) for series in found)
    missing = sum(map(len, found)) - values
    return f"Read {'; '.join(parts[:5]) or 'no series'}: {values:,} values, {missing:,} missing."
