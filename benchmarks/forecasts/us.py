"""US inflation from the FRED-MD panel."""

import numpy as np

from benchmarks.forecasts.data import by_name, month, rmse
from detectors.forecast.rolling import roll
from monitor.analysis.forecasts.inputs import build_inputs
from monitor.model.forecast_settings import Predictor

HORIZONS = np.array([1, 3, 6, 12])
SPANS = {"1990-2015": ("1990-01", "2015-12"), "2016-2024": ("2016-01", "2024-12")}


def run(options):
    panel = by_name(options.data / "series/us/fred-md_to_2024-07.csv")
    prices = panel["CPIAUCSL"]
    alone = build_inputs(prices, "log_return")
    helped = build_inputs(prices, "log_return", [(s, Predictor()) for s in panel.values()])
    runs = {
        "auto with predictors": (helped, "auto"),
        "auto": (alone, "auto"),
        "ar": (alone, "ar"),
        "mean": (alone, "mean"),
    }
    ratios = {label: _ratios(*run) for label, run in runs.items()}
    print("US CPI inflation: RMSE over the random walk's, 1, 3, 6 and 12 months ahead")
    for label, by_span in ratios.items():
        print(f"  {label:22}", *(f"{span}: {_listed(row)} " for span, row in by_span.items()))


def _ratios(inputs, model):
    """A forecast belongs to the span that holds its outcome."""
    history = inputs.history
    origins = np.arange(month("1989-01") - inputs.first, len(history) - 1)
    outcomes = history.outcomes(origins, HORIZONS)
    errors = outcomes - roll(history, model, origins, HORIZONS, 1).table[..., 0]
    baseline = outcomes - history.values[origins, None]
    dates = inputs.first + origins[:, None] + HORIZONS
    ratios = {}
    for span, (first, last) in SPANS.items():
        within = np.where((month(first) <= dates) & (dates <= month(last)), 1.0, np.nan)
        ratios[span] = rmse(errors * within, axis=0) / rmse(baseline * within, axis=0)
    return ratios


def _listed(numbers):
    return " ".join(f"{number:.3f}" for number in numbers)
