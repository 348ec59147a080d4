"""How well `brief`'s chances are calibrated over the World Bank's countries.

    python -m benchmarks.chances DATA_FOLDER

Each brief is made from the index up to its month. The correction in `as_inflation` was fitted on
every second country by code; the others are held out.
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.forecasts.data import world_bank
from detectors.forecast.chance import chances_beyond
from monitor.analysis.brief.brief import Material, make_brief
from monitor.model.summary import Summary

# Every 13th month goes through all months of the year, and outcomes do not overlap.
EVERY = 13
FIRST = 72
# Below this an index's rounding swamps its changes.
LEAST_INDEX = 5
BANDS = {"1 to 3": (1, 3), "2 to 6": (2, 6), "6 to 9": (6, 9), "last year's rate ± 2": None}
AS_RATE = Summary("mom", False, 0, 0, None, None, 0, None, None, None, {})


def outlooks(index, start):
    """The outlook's five numbers, the last year's rate and the coming year's, at each origin."""
    for period in index.periods[start::EVERY].tolist():
        values = index.dense(period - 12, period + 12)[[0, 11, 12, 24]]
        if (values >= LEAST_INDEX).all():
            # Only the outlook is scored, so the forecast of the latest month is not made.
            source = Material(index.between(last=period), AS_RATE, [], expected=np.zeros(5))
            brief = make_brief(source)
            if brief.outlook and brief.period == period:
                yield *brief.outlook.outcome, *(100 * (values[[2, 3]] / values[[0, 2]] - 1))


def scored(rows, band):
    """Each chance, of either side, and whether it came true."""
    for *outcome, last, coming in rows:
        low, high = band or (last - 2, last + 2)
        below, above = chances_beyond(np.array([outcome]), np.empty(0), low, high, "last")
        yield from ((below, coming < low), (above, coming > high))


def line(label, pairs):
    chances, happened = np.array(pairs).T
    fifths = [np.minimum(5 * chances, 4).astype(int) == fifth for fifth in range(5)]
    cells = [f"{chances[f].mean():.2f}/{happened[f].mean():.2f} ({f.sum()})" for f in fifths]
    worst = max(abs((chances - happened)[f].mean()) for f in fifths)
    print(f"  {label:28}{'  '.join(cells)}  worst {worst:.3f}")


def main(folder):
    countries = [series.known() for _, series in sorted(world_bank(folder).items())]
    starts = FIRST + np.random.default_rng(1).integers(EVERY, size=len(countries))
    for half, name in enumerate(("development", "held out")):
        chosen = list(zip(countries, starts, strict=True))[half::2]
        rows = np.array([row for pair in chosen for row in outlooks(*pair)])
        covered = np.mean((rows[:, 1] <= rows[:, 6]) & (rows[:, 6] <= rows[:, 2]))
        print(f"{name}: {len(rows)} briefs; the 80% interval held {covered:.2f}")
        print("  mean chance/share that came true (count), in each fifth")
        pairs = {label: list(scored(rows, band)) for label, band in BANDS.items()}
        line("all bands", [pair for found in pairs.values() for pair in found])
        for label, found in pairs.items():
            line(label, found)
            line("  below", found[::2])
            line("  above", found[1::2])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
