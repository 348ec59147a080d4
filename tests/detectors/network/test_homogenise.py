import numpy as np
import pytest

from detectors.network.homogenise import homogenise

MONTHS = np.arange(600)


def stations(count=6, seed=0):
    random = np.random.default_rng(seed)
    climate = random.normal(0, 2, 600) + 8 * np.cos(MONTHS * np.pi / 6) + MONTHS / 300
    return climate + random.normal(10, 3, (count, 1)) + random.normal(0, 0.35, (count, 600))


def run(values, cycle=12):
    return homogenise(values, cycle, np.full((len(values), 2), np.nan))


@pytest.mark.parametrize("seed", range(3))
def test_a_clean_network_and_its_warming_are_left_alone(seed):
    assert not run(stations(seed=seed)).adjustments.any()


def test_breaks_at_every_station_are_told_apart_despite_gaps():
    clean = stations()
    clean[0, :130], clean[3, 240:290] = np.nan, np.nan
    onsets, sizes = [400, 100, 300, 306, 200, 520], [1.2, -1.5, 1.0, -2.0, 0.9, 1.4]
    values = clean - np.c_[sizes] * (np.c_[onsets] > MONTHS)
    found = run(values)
    assert [[b.onset for b in own if abs(b.sizes.mean()) > 0.6] for own in found.breaks] == [
        [pytest.approx(onset, abs=2)] for onset in onsets
    ]
    assert np.nanmean((values + found.adjustments - clean) ** 2) ** 0.5 < 0.1


def test_a_break_that_differs_by_season_is_corrected_by_season():
    values = stations()
    summer = 0.5 - np.cos(MONTHS * np.pi / 6)
    values[2, :300] -= summer[:300]
    (found,) = run(values).breaks[2]
    assert found.sizes == pytest.approx(summer[:12], abs=0.2)


@pytest.mark.parametrize("onset", [301, 302, 591])
def test_the_first_values_after_a_large_break_are_no_outliers(onset):
    values = stations()
    values[0, onset:] += 3
    values[0, 100] -= 3
    found = run(values)
    assert [b.onset for b in found.breaks[0]] == [onset]
    assert np.argwhere(found.outliers).tolist() == [[0, 100]]


def test_units_and_sign_do_not_matter():
    values = stations()
    values[1, :250] += 1
    scaled = run(32 - 1800 * values).adjustments
    np.testing.assert_allclose(scaled, -1800 * run(values).adjustments, atol=1)


def test_years_serve_as_well_as_months():
    values = stations().reshape(6, 50, 12).mean(axis=2)
    values[4, :20] += 1
    assert [[b.onset for b in own] for own in run(values, 1).breaks] == [[], [], [], [], [20], []]


def test_an_empty_a_constant_and_a_repeated_station_do_no_harm():
    values = stations(7)
    values[0], values[1], values[2] = np.nan, 5.0, values[3]
    values[6, :300] += 2
    found = run(values)
    assert [len(own) for own in found.breaks] == [0, 0, 0, 0, 0, 0, 1]
    assert [len(rows) for rows in found.neighbours[:2]] == [0, 0]
