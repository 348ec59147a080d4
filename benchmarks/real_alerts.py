"""`replay` on real series of four kinds: python -m benchmarks.real_alerts [--data DIR]

In order of name, the first, third, fifth... series served for development. The rest are held out.
"""

import argparse
import warnings
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.segmentation.real import HALVES, PANEL, marked_episodes, price_indices
from benchmarks.segmentation.scores import hits
from feeds.files import ReadOptions, read_file
from feeds.periods import MONTHLY, Frequency
from monitor.analysis.derive import watch_of
from monitor.analysis.step import Observations, latest, start, step
from monitor.model.event import REGIME_KINDS
from monitor.model.watch import Watch

WARMUP = 60
STATIONS = {
    "monthly": ["networks/metoffice/*.txt"],
    "daily": ["series/climate/ncei_*.csv", "series/climate/*.dly"],
}


def replayed(watch, periods, values):
    state, events = step(start(watch), Observations(np.asarray(periods), np.asarray(values)))
    return state, [event for event in latest(events) if event.kind in REGIME_KINDS]


def episodes_seen(index):
    """For each episode its side, delay and whether confirmed; and the warnings that match none."""
    events = replayed(Watch("", MONTHLY), index.index.asi8, index)[1]
    moves = [(e, 1 if e.direction == "up" else -1) for e in events if e.kind != "volatility"]
    episodes = [(month.ordinal, side) for month, side in marked_episodes(index)]
    seen = []
    for month, side in episodes:
        own = [e for e, its in moves if its == side and -12 <= e.detected - month < 24]
        delay = own[0].detected - month + 1 if own else np.inf
        seen.append((side, delay, any(e.status == "confirmed" for e in own)))
    unmatched = sum(
        not e.ends and not any(its == s and -12 <= e.detected - m < 36 for m, s in episodes)
        for e, its in moves
    )
    return seen, unmatched, len(index) - 1 - WARMUP


def level_errors(index, every=3):
    """Against the next year's rate: the level's error, the last year's, and the interval's hits."""
    state, done, rows, values = start(Watch("", MONTHLY)), 0, [], index.to_numpy()
    for now in range(WARMUP + 2, len(index) - 12, every):
        part = slice(done, now + 1)
        state, done = step(state, Observations(index.index.asi8[part], values[part]))[0], now + 1
        summary = state.summary()
        if summary.transform == "mom" and summary.level is not None:
            past, coming = 100 * (values[[now, now + 12]] / values[[now - 12, now]] - 1)
            is_inside = summary.level_lo80 <= coming <= summary.level_hi80
            rows.append((abs(summary.level - coming), abs(past - coming), is_inside))
    return rows


def inflation(data):
    indices = list(price_indices(data / PANEL))
    found, levels = list(map(episodes_seen, indices)), list(map(level_errors, indices))
    print(
        "| countries | rises in 6 | in 12 | falls in 24 | confirmed | unmatched | level | inside |"
    )
    for name, half in (HALVES | {"all": slice(None)}).items():
        seen, unmatched, months = zip(*found[half], strict=True)
        side, delay, confirmed = np.array([one for own in seen for one in own]).T
        own, rival, inside = np.array([row for rows in levels[half] for row in rows]).mean(axis=0)
        figures = [
            *(np.mean(delay[side == s] <= most) for s, most in ((1, 6), (1, 12), (-1, 24))),
            confirmed[delay <= 24].mean(),
            240 * sum(unmatched) / sum(months),
            own / rival,
            inside,
        ]
        print(f"| {name} |", *(f"{figure:.3f} |" for figure in figures))


def weather(data):
    """Warnings of a new regime, over the budget."""
    for calendar, patterns in STATIONS.items():
        counts = defaultdict(lambda: np.zeros(2))
        for path in sorted(path for pattern in patterns for path in data.glob(pattern)):
            for series in (one.known() for one in read_file(path, ReadOptions()).series):
                element, watch = series.name.split(".")[-1], watch_of(series)
                if len(series) > watch.profile().false_alarm_every and not element.startswith("W"):
                    state, events = replayed(watch, series.periods, series.values)
                    budget = (
                        len(series) - state.tracker.warmup
                    ) / watch.profile().false_alarm_every
                    for key in (element, "all"):
                        counts[key] += sum(not event.ends for event in events), budget
        print(
            calendar,
            *(f"{key} {raised / due:.2f}" for key, (raised, due) in counts.items()),
            sep=", ",
        )


def currencies(data):
    """Events in the ECB's daily rates that are watched as returns, over the budget."""
    rates = read_file(data / "series/fx/eurofxref-hist.zip", ReadOptions()).series
    for name, half in HALVES.items():
        counts, budget = Counter(), 0
        for series in (one.known() for one in sorted(rates, key=lambda one: one.name)[half]):
            watch = watch_of(series)
            state, events = replayed(watch, series.periods, series.values)
            if state.summary().transform == "log_return":
                counts.update(e.kind if e.status == "confirmed" else e.status for e in events)
                budget += (len(series) - state.tracker.warmup) / watch.profile().false_alarm_every
        print(
            f"Currencies, {name}", *(f"{k} {n / budget:.2f}" for k, n in counts.items()), sep=", "
        )


def latency(data):
    counts = []
    for path in sorted(data.glob("metrics/rtt/*.csv")):
        table = pd.read_csv(path, sep=";")
        events = replayed(Watch("", Frequency("second", 240)), table.index, table.rtt)[1]
        onsets = [event.onset for event in events if event.status == "confirmed"]
        counts.append((hits(np.flatnonzero(table.cp), onsets), table.cp.sum(), len(onsets)))
    for name, half in (HALVES | {"all": slice(None)}).items():
        found, marks, changes = np.array(counts)[half].T
        mean, pooled = np.mean(2 * found / (marks + changes)), 2 * sum(found) / sum(marks + changes)
        print(f"Latency, {name}: mean F1 {mean:.2f}, pooled {pooled:.2f}")


def main():
    parts = {part.__name__: part for part in (inflation, weather, currencies, latency)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.parts or parts:
        parts[name](arguments.data)


if __name__ == "__main__":
    main()
