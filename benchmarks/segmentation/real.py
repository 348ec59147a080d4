"""`scan` on real inflation and on marked latencies: python -m benchmarks.segmentation.real

In order of name, the first, third, fifth... series served for development. The rest are held out.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import regimewatch
from benchmarks.segmentation.scores import hits

PANEL = "series/world/worldbank_headline_cpi_monthly_wide.csv"
HALVES = {"development": slice(0, None, 2), "held out": slice(1, None, 2)}


def price_indices(path):
    """Each country's longest run of values of 5 or more, if it is 15 years long and not wild."""
    for name, rows in regimewatch.read(path).to_frame().groupby("series"):
        index = pd.Series(rows.value.to_numpy(float), pd.PeriodIndex(rows.time.map(str), freq="M"))
        index = index.reindex(pd.period_range(index.index[0], index.index[-1]))
        runs = [run[run >= 5] for _, run in index.groupby((~(index >= 5)).cumsum())]
        run = max(runs, key=len).rename(name)
        if len(run) > 180 and np.log(run).diff().abs().max() < 0.5:
            yield run


def marked_episodes(index):
    """The month and sign of each large, lasting move of inflation, by a fixed rule.

    The next 12 and 24 months both differ from the last 36 by 3 points or more, and by 2.5 (for a
    fall 1.5) deviations of the annual rate; the median moves by 1.5. Of moves of one sign within
    two years, the largest counts.
    """
    rate = 1200 * np.log(index).diff().iloc[1:]
    past, backwards = rate.shift().rolling(36), rate[::-1]
    year, two = (backwards.rolling(n, 1).mean()[::-1] - past.mean() for n in (12, 24))
    sign, size = np.sign(year), np.minimum(year.abs(), two.abs()).where(year * two > 0)
    spread = rate.rolling(12).mean().shift().rolling(36).std(ddof=0)
    median = backwards.rolling(18).median()[::-1] - past.median()
    large = (size >= 3) & (size >= (2 + sign / 2) * spread) & (sign * median >= 1.5)
    kept = []
    for month in size[large].loc[rate.index[48] :].sort_values(ascending=False).index:
        if not any(sign[month] == its and abs((month - other).n) <= 24 for other, its in kept):
            kept.append((month, sign[month]))
    return [episode for episode in kept if episode[0] >= rate.index[66]]


def inflation(index):
    """How many episodes are dated within a year, how many there are, and how many changes."""
    changes = regimewatch.scan(index, transform="mom").to_frame()
    moves = [
        (pd.Period(str(change.onset), "M"), 1 if change.direction == "up" else -1)
        for change in changes.itertuples()
        if change.kind != "volatility"
    ]
    episodes = marked_episodes(index)
    dated = sum(
        any(side == sign and abs((onset - month).n) <= 12 for onset, side in moves)
        for month, sign in episodes
    )
    return dated, len(episodes), len(changes)


def latency(path):
    """How many marks are found within five points, how many there are, and how many changes."""
    table = pd.read_csv(path, sep=";")
    times = pd.to_datetime(table.epoch, dayfirst="/" in table.epoch[0])
    onsets = regimewatch.scan(path, series="rtt").to_frame().onset
    rows = times.searchsorted(pd.to_datetime(onsets.map(str), utc=True).dt.tz_localize(None))
    return hits(np.flatnonzero(table.cp), rows), table.cp.sum(), len(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    data = parser.parse_args().data

    counts = np.array([latency(path) for path in sorted(data.glob("metrics/rtt/*.csv"))])
    for name, half in (HALVES | {"all": slice(None)}).items():
        found, marks, changes = counts[half].T
        mean, pooled = np.mean(2 * found / (marks + changes)), 2 * sum(found) / sum(marks + changes)
        print(f"Latency, {name}: mean F1 {mean:.3f}, pooled {pooled:.3f}")
    counts = np.array([inflation(index) for index in price_indices(data / PANEL)])
    for name, half in HALVES.items():
        dated, episodes, changes = counts[half].sum(axis=0)
        print(
            f"Inflation, {name}: {dated / episodes:.0%} of {episodes} episodes dated, "
            f"with {changes / episodes:.2f} changes for each"
        )


if __name__ == "__main__":
    main()
