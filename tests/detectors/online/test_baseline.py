"""The compiled baseline, beside the same forecasts worked out directly."""

import numpy as np
import pytest

from benchmarks.scenarios import arma
from detectors.online import baseline
from detectors.online.drift import last_segment
from detectors.online.noise_models import noise_models

SPANS = (2, 6, 12)


def fitted(values, breaks=(), trending=False):
    rows, table = len(values), np.array(breaks, float).reshape(-1, 3)
    arrays = values, np.ones(rows), np.arange(rows, dtype=float), table
    return baseline.baselines(
        *arrays, trending, 8, *noise_models(SPANS, 120)[1:], 42, 120, False, False
    )


def test_the_line_is_that_of_least_squares_in_the_regime():
    values = np.random.default_rng(0).standard_normal(100) + 0.3 * np.arange(100)
    last = fitted(values, [(60, baseline.TREND, np.nan)])[0][-1]
    slope = np.polyfit(np.arange(61, 100), values[61:], 1)[0]
    assert last[baseline.SLOPE] == pytest.approx(slope)
    assert last[baseline.MEAN] == pytest.approx(values[60:].mean() + 19.5 * slope)


@pytest.mark.parametrize("persistence", [0.0, 0.5, 0.9])
def test_the_forecast_variance_is_that_of_the_errors(persistence):
    values = arma(persistence)(np.random.default_rng(1), 6000, 1)
    _, forecasts, variances = fitted(values)
    for number, span in enumerate(SPANS):
        means = np.convolve(values[9:], np.ones(span) / span, "valid")
        scores = (means - forecasts[: len(means), number]) / np.sqrt(
            variances[: len(means), number]
        )
        assert scores[120:].std() == pytest.approx(1, abs=0.12)


def test_pelt_finds_the_first_and_the_last_of_several_changes():
    values = 0.3 * np.random.default_rng(2).standard_normal(240) + np.repeat(
        [0, 4, 8], [60, 97, 83]
    )
    assert last_segment(values, 3.0)[:2] == (60, 157)
    assert last_segment(values[:60], 20.0)[:2] == (60, 0)


def test_rounding_errors_in_a_regime_without_noise_are_no_skew():
    values = np.append(1000 * np.random.default_rng(3).standard_normal(60), np.full(200, 0.1))
    values[100:] += 1 / 3
    assert np.abs(fitted(values)[0][:, baseline.SKEW]).max() < 120
