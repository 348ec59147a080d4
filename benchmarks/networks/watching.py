"""Watching the Swiss network against itself: its noise, its warnings, and planted steps."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import regimewatch
from monitor.analysis.network.reference import compare
from monitor.model.event import REGIME_KINDS

BUDGET_YEARS = 20
STEP = 0.6
# The months that a warning may take and still count.
PATIENCE = 60
# The constants were chosen on the years from 1967.
SPANS = ((1864, 1966), (1967, 2021))


def warnings(stations, **options):
    """The station, month and record of each warning."""
    data = regimewatch.SeriesResult(stations, [])
    every = f"{BUDGET_YEARS}y"
    events = regimewatch.replay(data, reference="*", false_alarm_every=every, **options)
    return [
        (event["series"], int(np.datetime64(event["detected"]).astype(int)), event)
        for event in events
        if event["kind"] in REGIME_KINDS and not event["series"].startswith("region")
    ]


def swiss(data: Path):
    stations = regimewatch.read(data / "meteoswiss", series="*.Temperature").series
    differences = [one.series for one in compare(stations, stations)[0] if one.own is not None]
    clean = warnings(stations)
    for first, last in SPANS:
        months = (first - 1970) * 12, (last - 1970) * 12 + 11
        parts = [part for one in differences if len(part := one.between(*months)) > 120]
        # The first five years of each are its warm-up.
        watched = sum(
            len(one.between(max(months[0], one.periods[0] + 60), months[1])) for one in differences
        )
        raised = [event for _, month, event in clean if months[0] <= month <= months[1]]
        confirmed = sum(event["status"] == "confirmed" for event in raised)
        print(
            f"{first} to {last}: noise {np.median([part.values.std() for part in parts]):.2f};",
            f"{len(raised) * BUDGET_YEARS * 12 / watched:.2f} times the budget of warnings",
            f"({len(raised)}, {confirmed} confirmed)",
        )
    for first, last in SPANS:
        delays, blamed = planted(stations, first, last, {(name, month) for name, month, _ in clean})
        print(
            f"{first} to {last}: {len(delays)} steps of {STEP} seen in a median of",
            f"{np.median(delays):.0f} months, {np.mean(np.array(delays) <= 12):.0%} within 12;",
            f"{blamed} further warnings confirmed at other stations",
        )


def planted(stations, first, last, clean, rounds=6):
    """A few stations step in each round, years apart. A step seen in its first month takes 1."""
    random, delays, blamed = np.random.default_rng(first), [], 0
    for _ in range(rounds):
        onsets = np.arange(max(first, 1900), last - 6, 7) - 1970
        onsets = onsets * 12 + random.integers(0, 24, len(onsets))
        old = [row for row, one in enumerate(stations) if one.periods[0] < onsets[0] - 180]
        rows = random.choice(old, len(onsets), replace=False)
        moved = list(stations)
        for row, onset in zip(rows, onsets, strict=True):
            step = random.choice([-STEP, STEP]) * (moved[row].periods >= onset)
            moved[row] = replace(moved[row], values=moved[row].values + step)
        found = warnings(moved, to=last)
        for row, onset in zip(rows, onsets, strict=True):
            seen = [m - onset + 1 for name, m, _ in found if name == moved[row].name and m >= onset]
            delays.append(min([*seen, PATIENCE]))
        stepped = {moved[row].name for row in rows}
        blamed += sum(
            event["status"] == "confirmed"
            and name not in stepped
            and any(0 <= month - onset < 24 for onset in onsets)
            and not any((name, month + lag) in clean for lag in range(-24, 25))
            for name, month, event in found
        )
    return delays, blamed
