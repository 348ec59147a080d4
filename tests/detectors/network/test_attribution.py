import numpy as np
import pytest

from detectors.network.attribution import fewest_breaks

MONTHS = np.arange(240)
WEATHER = np.random.default_rng(0).normal(size=240)
OTHERS = [np.delete(np.arange(4), row) for row in range(4)]


@pytest.mark.parametrize("shape", [np.ones(240), np.cos(MONTHS * np.pi / 6 + 1)])
def test_one_station_s_break_replaces_the_opposite_break_at_the_other_three(shape):
    step = shape * (MONTHS >= 101)
    wrong, right = np.outer([-1, -1, 0, -1], step), np.outer([0, 0, 1, 0], step)
    for offsets in (wrong, right):
        breaks = [np.array([101] * bool(row.any()), dtype=int) for row in offsets]
        found = fewest_breaks(offsets, WEATHER + right, breaks, OTHERS, 12, 0.2)
        assert found == pytest.approx(right)


@pytest.mark.parametrize("warming", [0, 0.003])
def test_between_two_stations_and_two_the_climate_without_a_step_wins(warming):
    step = 1.0 * (MONTHS >= 101)
    wrong, right = np.outer([1, 1, 0, 0], step), np.outer([0, 0, -1, -1], step)
    values = WEATHER + warming * MONTHS + right
    for offsets in (wrong, right):
        breaks = [np.array([101] * bool(row.any()), dtype=int) for row in offsets]
        assert fewest_breaks(offsets, values, breaks, OTHERS, 12, 0.2) == pytest.approx(right)
