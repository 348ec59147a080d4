"""Does more weight on the data since the last confirmed shift improve `auto`?

On countries that the targets do not use, and on simulated steps, in the three years after the
detectors confirm a shift.
"""

import numpy as np

from benchmarks.forecasts.data import (
    complete_countries,
    geometric_mean,
    inflation,
    month,
    rmse,
    world_bank,
)
from detectors.forecast.history import History
from detectors.forecast.models.auto import own_past
from feeds.periods import MONTHLY
from monitor.analysis.step import Observations, start, step
from monitor.model.watch import Watch

HORIZON = 12
FOLLOWED = 36


def run(options):
    used = complete_countries(options.data)
    indices = [
        series.dense(int(series.known().periods[0]), month("2023-12"))
        for name, series in world_bank(options.data).items()
        if name not in used and len(series.known()) > 150 and (series.known().values > 0).all()
    ]
    generator = np.random.default_rng(0)
    steps = generator.standard_normal((80, 200))
    steps[:, 120:] += generator.uniform(1, 4, (80, 1))
    print("RMSE over auto's in the three years after a confirmed shift")
    for label, group in (("other countries", map(inflation, indices)), ("simulated steps", steps)):
        found = [ratios for values in group for ratios in _after_shifts(values)]
        listed = (f"{key} {geometric_mean([r[key] for r in found]):.3f}" for key in found[0])
        print(f"  {label}, {len(found)} shifts: {', '.join(listed)}")


def _after_shifts(values):
    watch = Watch("series", MONTHLY, transform="none")
    _, events = step(start(watch), Observations(np.arange(len(values)), values))
    confirmed = [event for event in events if event.status == "confirmed"]
    history = History.of(values, 12, signed=True)
    with np.errstate(all="ignore"):
        usual = own_past(history, HORIZON)
    for event, end in zip(confirmed, [e.decided for e in confirmed[1:]] + [np.inf], strict=False):
        origins = history.observed[:-HORIZON]
        origins = origins[
            (origins >= event.decided) & (origins < min(end, event.decided + FOLLOWED))
        ]
        if len(origins) < 6:
            continue
        with np.errstate(all="ignore"):
            anew = own_past(history.rows(event.onset, len(values)), HORIZON)[origins - event.onset]
        own = usual[origins]
        since = np.array([np.nanmean(values[event.onset : origin + 1]) for origin in origins])
        moved = own + (since - own.mean(axis=1))[:, None]
        outcomes = history.outcomes(origins, np.arange(1, HORIZON + 1))
        variants = {
            "only data since": anew,
            "half on data since": (own + anew) / 2,
            "level since": moved,
            "half on level since": (own + moved) / 2,
        }
        yield {key: rmse(outcomes - f) / rmse(outcomes - own) for key, f in variants.items()}
