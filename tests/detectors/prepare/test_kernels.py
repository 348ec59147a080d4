"""The compiled learning and whitening beside plain array versions."""

import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks.scenarios import NO_CHANGE, arma
from detectors.prepare.baseline import NEW_LEVEL, NEW_SCALE, fit_baseline
from detectors.prepare.cycles import phases
from detectors.prepare.errors import clustering, error_law, standardise
from detectors.prepare.persistence import fit_persistence
from detectors.prepare.robust import select, spread
from detectors.prepare.whitening import CAP, WIDE_CAP
from tests.detectors.prepare.test_whitening import whitened


@pytest.mark.parametrize("digits", [0, 6])
def test_spread_and_selection_equal_sorting_among_many_ties(digits):
    values = np.random.default_rng(0).standard_normal(240).round(digits)
    assert spread(values) == np.quantile(np.abs(values), 0.9, method="lower") / 1.645
    assert [select(values.copy(), rank) for rank in range(240)] == sorted(values)


@pytest.mark.parametrize("length", [12.0, 52.1775, 365.2425])
def test_phases_equal_a_remainder(length):
    periods = np.arange(-900, 900)
    expected = np.floor((periods + 0.5) % length / length * round(length))
    np.testing.assert_array_equal(phases(periods, length), expected)


def test_the_baseline_equals_least_squares_with_a_shared_slope():
    time = np.arange(160)
    values = 0.05 * time + 6 * (time >= 90) + np.random.default_rng(0).uniform(-1, 1, 160)
    edges, origins = np.array([0, 90, 160]), np.array([NEW_SCALE, NEW_LEVEL])
    fitted, _, _, slope, _ = fit_baseline(values, time, edges, origins, np.empty((0, 2)))
    design = np.column_stack([time, time < 90, time >= 90])
    coefficients = np.linalg.lstsq(design, values)[0]
    assert slope == pytest.approx(coefficients[0])
    np.testing.assert_allclose(fitted, design @ coefficients)


def test_persistence_equals_weighted_least_squares_with_its_bias_added_back():
    # Small enough that no row counts as an excursion.
    deviations = 0.3 * arma(0.3)(np.random.default_rng(1), 200, 1)
    weights = np.where(np.arange(200) < 100, 0.35, 1.0)
    x, y, w = deviations[:-1], deviations[1:], weights[1:]
    rho = (w * x) @ y / ((w * x) @ x)
    variance = w @ (y - rho * x) ** 2 / (w.sum() ** 3 / (w @ w)) * w.sum() / ((w * x) @ x)
    expected = (rho + (1 + rho) * variance / (1 - rho), 0, 0, variance)
    assert fit_persistence(deviations, weights, np.array([0, 200]), 1) == pytest.approx(expected)


def test_the_size_law_and_clustering_of_errors_equal_plain_moments():
    raw = 3 * NO_CHANGE["GARCH(0.1, 0.85)"](np.random.default_rng(4), 240, 1)
    errors, weights = raw.copy(), np.ones(240)
    size = standardise(errors, weights, np.array([0, 240]), np.array([NEW_SCALE]), 1e-9)
    assert size == pytest.approx((np.abs(raw).mean(), 240))
    np.testing.assert_allclose(errors, raw / size[0])

    (tail, *sides), deviation = error_law(errors, weights)
    assert deviation == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert 1 / tail == pytest.approx(max(0.06 + 1.5 * (deviation - 1.253), 0.05))
    squares = np.minimum(tail * np.log1p((errors / deviation) ** 2 / tail), 9)
    own = np.sqrt([squares[errors <= 0].mean(), squares[errors > 0].mean()])
    assert sides == pytest.approx(np.maximum(own / (1 + 0.7 / 240**0.5), np.sqrt(squares.mean())))

    surplus = np.minimum((errors[:-24] / deviation) ** 2, 8)
    surplus -= surplus.mean()
    recent = lfilter([0, 0.12], [1, -0.88], surplus)
    likeness = recent @ surplus / np.linalg.norm(recent) / np.linalg.norm(surplus)
    assert clustering(errors, deviation) == pytest.approx(likeness * 120**0.5 - 0.2)


@pytest.mark.parametrize("kind", ["ARMA(0.8, -0.4)", "seasonal variance", "random walk"])
def test_whitening_equals_a_plain_filter_up_to_the_first_outlier(kind):
    time = np.arange(230)
    values = NO_CHANGE[kind](np.random.default_rng(11), 230, 12)
    stretch = whitened(values, 200)
    model, noise = stretch.model, stretch.model.noise
    adjusted = values - model.shapes[0, time % 12]
    deviations = adjusted - model.level - model.slope * (time - 199)
    scales = noise.scale * model.sizes[time % 12] * np.where(time > 199, model.optimism, 1)
    start = [noise.fade * deviations[0]]
    memory = lfilter([1 - noise.fade], [1, -noise.fade], deviations, zi=start)[0]
    older = np.append(deviations[0], memory[:-2])
    errors = (deviations[1:] - noise.last * deviations[:-1] - noise.older * older) / scales[1:]
    sizes = np.sqrt(noise.tail * np.log1p(errors**2 / noise.tail))
    scores = np.where(errors > 0, sizes / noise.above, -sizes / noise.below)
    plain = np.argmax(np.append(np.abs(scores) > CAP, True))
    assert plain > 20
    np.testing.assert_allclose(stretch.adjusted, adjusted)
    np.testing.assert_allclose(stretch.errors[1:][:plain], errors[:plain])
    np.testing.assert_allclose(stretch.scores[1:][:plain], scores[:plain])
    assert np.abs(stretch.wary_scores).max() <= WIDE_CAP
    turned = stretch.wary_scores * np.sign(stretch.wary_scores[1])
    np.testing.assert_array_equal(stretch.plain_scores, np.clip(turned, -CAP, CAP))
