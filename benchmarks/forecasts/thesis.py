"""Every model on Ethiopia and Nigeria, on rolling origins and one scale (compare Nega 2024)."""

from dataclasses import replace

import numpy as np

from benchmarks.forecasts.data import by_name, month, world_bank
from detectors.forecast.evaluation import diebold_mariano, rolling_origins, score_model
from detectors.forecast.models import MODELS
from feeds.periods import QUARTERLY
from monitor.analysis.forecasts.inputs import build_inputs
from monitor.model.forecast_settings import Predictor

COUNTRIES = ("ETH", "NGA")
# Oil, metals, the dollar and US interest rates. They stand in for the thesis's national series.
PREDICTORS = ("OILPRICEx", "PPICMM", "TWEXAFEGSMTHx", "FEDFUNDS")
HORIZONS = (1, 4)
REFIT = 8


def run(options):
    indices = world_bank(options.data)
    panel = by_name(options.data / "series/us/fred-md_to_2024-07.csv")
    predictors = [(panel[name], Predictor()) for name in PREDICTORS]
    for country in COUNTRIES:
        prices = _quarterly(indices[country].between(month("1999-01")).known())
        alone, helped = build_inputs(prices, "yoy"), build_inputs(prices, "yoy", predictors)
        origins = rolling_origins(alone.history, QUARTERLY.span("2013")[0] - alone.first)
        runs = [(name, alone) for name, model in MODELS.items() if model.predictors != "required"]
        runs += [(name, helped) for name, model in MODELS.items() if model.predictors != "never"]
        results = {
            name + " with predictors" * bool(inputs.names): score_model(
                inputs.history, name, origins, HORIZONS, REFIT
            )
            for name, inputs in runs
        }
        print(f"{country}, quarterly inflation on a year before, {len(origins)} origins from 2013")
        print(f"  {'':28} RMSE, MAE, MAPE 1 ahead   RMSE 4 ahead   p against nnar, 1 ahead")
        for label, ((near, far), errors) in sorted(results.items(), key=lambda r: r[1][0][0].rmse):
            _, p_value = diebold_mariano(errors, results["nnar"][1], 1)
            figures = f"{near.rmse:6.2f} {near.mae:6.2f} {near.mape:6.1f} {far.rmse:14.2f}"
            print(f"  {label:28} {figures} {p_value:14.3f}", flush=True)


def _quarterly(index):
    quarters, place, counts = np.unique(index.periods // 3, return_inverse=True, return_counts=True)
    means, whole = np.bincount(place, index.values) / counts, counts == 3
    return replace(index, frequency=QUARTERLY, periods=quarters[whole], values=means[whole])
