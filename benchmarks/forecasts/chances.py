"""How often the coming year's inflation falls beyond a limit, beside the chance that was given."""

import numpy as np

from benchmarks.forecasts.data import month, world_bank
from detectors.forecast.chance import chances_beyond
from detectors.forecast.predict import forecast_history
from monitor.analysis.forecasts.inputs import build_inputs

BANDS = ((1, 3), (2, 6))
# A stride that visits every calendar month.
STRIDE = 29


def run(options):
    pairs = []
    for number, (_, prices) in enumerate(sorted(world_bank(options.data).items())):
        for origin in range(month("1995-01") + number % STRIDE, month("2024-01"), STRIDE):
            index = prices.dense(origin - 60, origin + 12)
            if not (index > 0).all():
                continue
            rate = 100 * (index[-1] / index[-13] - 1)
            history = build_inputs(prices.between(last=origin), "mom").history
            result = forecast_history(history, 12, "auto")
            for low, high in BANDS:
                chances = chances_beyond(result.table(), result.response, low, high, "mean", True)
                pairs += zip(chances, (rate < low, rate > high), strict=True)
    chances, outcomes = np.array(pairs, dtype=float).T
    print(f"The coming year's inflation beyond a limit, in {len(pairs) // 4} forecasts")
    for fifth in range(5):
        within = np.minimum(5 * chances, 4).astype(int) == fifth
        print(f"  given {chances[within].mean():.2f}, came true {outcomes[within].mean():.2f}")
