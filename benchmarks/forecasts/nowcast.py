"""US monthly inflation, from petrol and oil prices as far into the month as they are known."""

import numpy as np

from benchmarks.forecasts.data import complete_countries, geometric_mean, month, rmse, world_bank
from detectors.forecast.rolling import roll
from feeds.files import read_file
from monitor.analysis.forecasts.inputs import build_inputs
from monitor.model.forecast_settings import Predictor

# October 2025 has no index, so neither it nor November has a monthly change.
SPANS = [("2000-09", "2013-12"), ("2014-01", "2025-09")]
# The predictors are cut on this day of the last month, and so of every month.
CUTS = {"month before": "2025-08-31", "day 8": "2025-09-08", "day 15": "2025-09-15"}
CUTS |= {"month's end": "2025-09-30"}
DEVELOPMENT = ["USA", "CAN", "DEU", "FRA", "ESP", "THA", "KOR", "NGA", "IND", "CHE", "SWE", "BRA"]


def run(options):
    files = ("series/us/CPIAUCSL_to_2026-01.csv", "nowcast/GASREGW.csv", "nowcast/brent-daily.csv")
    prices, *fuels = (read_file(options.data / name).series[0] for name in files)
    print("US CPI, change on the month before in points: RMSE, and how often 80% intervals cover")
    for label, date in CUTS.items():
        known = [(s.between(last=s.frequency.span(date)[1]), Predictor()) for s in fuels]
        _print(f"fuel to {label}", prices, known)
    _print("no predictors", prices, [])
    _other_countries(options, fuels[1])


def _other_countries(options, oil):
    """Every third country with complete data, of those that had no part in choosing the method."""
    table, ratios = world_bank(options.data), {}
    for name in [n for n in complete_countries(options.data) if n not in DEVELOPMENT][::3]:
        prices, errors = table[name].between(month("1990-01"), month("2019-12")), []
        for predictors in ([(oil, Predictor())], []):
            history = build_inputs(prices, "log_return", predictors, lead=1).history
            origins = np.arange(len(history) - 181, len(history) - 1)
            points = roll(history, "auto", origins, np.array([1]), 1).table[:, 0, 0]
            errors.append(rmse(points - history.values[origins + 1]))
        ratios[name] = errors[0] / errors[1]
    found = list(ratios.values())
    print(
        f"{len(found)} other countries, 2005-2019: RMSE with oil over that without it is"
        f" {geometric_mean(found):.3f}, from {min(found):.2f} to {max(found):.2f}"
    )


def _print(label, prices, predictors):
    outcomes = build_inputs(prices, "mom").series
    inputs = build_inputs(prices.between(last=month("2025-08")), "mom", predictors)
    rows = inputs.history.observed
    origins = rows[rows >= month(SPANS[0][0]) - 1 - inputs.first]
    table = roll(inputs.history, "auto", origins, np.array([1]), 1).table[:, 0]
    months = inputs.first + origins + 1
    actual = outcomes.dense(months[0], months[-1])[months - months[0]]
    errors = _monthly(actual) - _monthly(table[:, 0])
    covered = (table[:, 1] <= actual) & (actual <= table[:, 2])
    cells = []
    for start, end in SPANS:
        within = (month(start) <= months) & (months <= month(end)) & ~np.isnan(actual)
        cells.append(f"{start} to {end}: {rmse(errors[within]):.3f} {covered[within].mean():.0%}")
    print(f"  {label:22}", *cells, sep="  ", flush=True)


def _monthly(annualised):
    return 100 * ((1 + annualised / 100) ** (1 / 12) - 1)
