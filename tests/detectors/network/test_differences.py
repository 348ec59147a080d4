import numpy as np
import pytest

from detectors.network.differences import Network, compare
from detectors.network.neighbours import rank

MONTHS = 240


def stations(count=7, seed=0, noise=0.3):
    random = np.random.default_rng(seed)
    cycles = random.uniform(6, 9, (count, 1)) * np.cos(np.arange(MONTHS) * np.pi / 6)
    own = np.reshape(noise, (-1, 1)) * random.normal(size=(count, MONTHS))
    return random.normal(0, 2, MONTHS) + random.normal(10, 4, (count, 1)) + cycles + own


def differences(values, count=4, earlier=None, by_ratio=False):
    everyone, places = np.ones(len(values), dtype=bool), np.full((len(values), 2), np.nan)
    return compare(Network(0, values, 12, places, everyone, everyone, by_ratio), count, earlier)


def steps(values, at, length=48):
    """Each station's change of level."""
    return np.nanmean(values[:-1, at : at + length], 1) - np.nanmean(values[:-1, at - 60 : at], 1)


def test_the_weather_and_the_seasons_cancel_against_the_least_noisy():
    found = differences(stations(noise=[0.3] * 5 + [1.5] * 2))
    assert sorted(found.neighbours[0, -1]) == [1, 2, 3, 4]
    assert found.values[0, 60:].std() < 0.38


def test_the_error_of_the_first_year_does_not_grow():
    values = stations(5)
    values[0, :12] -= 0.2
    found = differences(values).values[0]
    assert found[-100:].mean() == pytest.approx(found[12:112].mean(), abs=0.1)


def test_later_values_change_no_earlier_difference():
    values = stations()
    values[2, 90:] += 3
    early = values.copy()
    early[:, 100:] = np.nan
    whole = differences(values).values
    np.testing.assert_allclose(differences(early).values[:, :100], whole[:, :100])
    np.testing.assert_array_equal(differences(values, earlier=whole[:, :96]).values, whole)


def test_units_and_sign_do_not_matter():
    values = stations()
    scaled = differences(32 - 1.8 * values).values
    np.testing.assert_allclose(scaled[:-1], -1.8 * differences(values).values[:-1], atol=1e-6)


@pytest.mark.parametrize("size", [1, 3, 30])
def test_a_break_stays_at_its_station(size):
    values = stations(5)
    moved = values.copy()
    moved[1, 125:] += size
    effect = differences(moved).values - differences(values).values
    assert steps(effect, 125) == pytest.approx([0, size, 0, 0, 0], abs=0.1)
    assert effect[:-1, -36:].mean(axis=1) == pytest.approx([0, size, 0, 0, 0], abs=0.12)


def test_a_neighbour_that_joins_or_leaves_makes_no_step():
    values = stations(5)
    whole = differences(values).values
    values[1, :100], values[2, 127:] = np.nan, np.nan
    effect = differences(values).values - whole
    assert abs(steps(effect[[0, 3, 4, -1]], 120, 120)).max() < 0.1


def test_a_difference_waits_for_most_of_the_neighbours():
    values = stations(6)
    values[2:, -1] = np.nan
    assert np.isnan(differences(values, 5).values[0, -1])


def test_rain_is_compared_by_ratio():
    rain = np.exp(stations(5) / 12) * [[10], [50], [80], [200], [30]]
    rain[3, 150:] *= 0.8
    rain[:, 70] = 0
    found = steps(differences(rain, by_ratio=True).values, 150)
    assert found == pytest.approx([0, 0, 0, 100 * np.log(0.8), 0], abs=2.5)


def test_distance_decides_between_neighbours_that_are_alike():
    values = stations(2)[[0, 1, 1, 1]]
    places = np.array([[50, 179.9], [50, 170], [50, -179.9], [55, 179.9]])
    assert rank(values, places, np.ones(4, dtype=bool), 3, 10).rows[0].tolist() == [2, 3, 1]
