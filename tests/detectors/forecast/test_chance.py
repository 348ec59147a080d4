import numpy as np
import pytest

from detectors.forecast import forecast
from detectors.forecast.chance import chances_beyond, mean_of_path
from tests.detectors.forecast.parts import autoregressive

PATH = np.array([[10.0, 8, 13, 6, 17], [4, 2, 7, 0.5, 11]])
FADING = np.zeros(2)


@pytest.mark.parametrize(("low", "high", "chance"), [(2, 7, 0.1), (0.5, 11, 0.025), (4, 4, 0.5)])
def test_the_chances_agree_with_the_intervals(low, high, chance):
    assert chances_beyond(PATH, FADING, low, high, "last") == pytest.approx((chance,) * 2, abs=1e-4)


def test_any_period_may_be_beyond_and_a_missing_limit_never_is():
    assert chances_beyond(PATH, FADING, None, 13, "any") == pytest.approx((0, 0.1), abs=1e-4)


def test_nothing_falls_below_a_floor_or_beside_a_certainty():
    assert chances_beyond(np.array([[3.0, 1, 6, 0, 9]]), FADING, 0, None) == (0, 0)
    assert chances_beyond(np.full((2, 5), 2.0), FADING, 1, 1.5) == (0, 1)


def test_independent_errors_cancel_in_a_mean():
    path = np.tile([0.0, -2, 2, -4, 4], (4, 1))
    assert mean_of_path(path, np.zeros(4)) == pytest.approx([0, -1, 1, -2, 2])


def test_rates_compound():
    path = np.repeat([[100.0], [-50.0]], 5, axis=1)
    assert mean_of_path(path, FADING, compounded=True) == pytest.approx(0)


def test_the_chances_for_a_mean_come_true():
    chances, outcomes = [], []
    for seed in range(60):
        values = autoregressive(130, 0.7, seed)
        result = forecast(values[:124], 6)
        for limit in (-2, -1, 0, 1, 2):
            chances.append(chances_beyond(result.table(), result.response, None, limit)[1])
            outcomes.append(values[124:].mean() > limit)
    chances, outcomes = np.array(chances), np.array(outcomes)
    for part in (chances < 0.25, chances > 0.75):
        assert outcomes[part].mean() == pytest.approx(chances[part].mean(), abs=0.08)
