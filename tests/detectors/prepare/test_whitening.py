import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from benchmarks.scenarios import NO_CHANGE, arma
from detectors.prepare.cycles import fit_cycle, phases
from detectors.prepare.learning import learn
from detectors.prepare.persistence import departures, step_response
from detectors.prepare.robust import median, select
from detectors.prepare.whitening import CAP, whiten

CYCLES = np.array([[12.0, 6]])


def whitened(values, learned, periods=None):
    periods = np.arange(len(values)) if periods is None else periods
    edges, origins = np.array([0, learned]), np.array([0])
    model = learn(values[:learned], periods[:learned], edges, origins, CYCLES)
    return whiten(values, periods, 0, model, CYCLES)


@pytest.mark.parametrize("kind", [kind for kind in NO_CHANGE if kind != "rounded price index"])
def test_new_scores_are_uncorrelated_with_a_variance_near_one(kind):
    rng = np.random.default_rng(0)
    scores = np.array(
        [whitened(NO_CHANGE[kind](rng, 224, 12), 200).scores[200:] for _ in range(80)]
    )
    assert 0.5 < np.mean(scores**2) < 1.2
    assert abs(np.corrcoef(scores[:, 1:].ravel(), scores[:, :-1].ravel())[0, 1]) < 0.12


def test_a_score_does_not_depend_on_later_values():
    values = arma(0.7)(np.random.default_rng(0), 140, 12)
    changed = np.append(values[:121], values[121:] + 50)
    first, second = whitened(values, 100), whitened(changed, 100)
    for name in ("scores", "wary_scores", "leverage"):
        np.testing.assert_array_equal(getattr(first, name)[:121], getattr(second, name)[:121])


def test_only_a_jump_that_lasts_passes_the_cap():
    values = arma(0.9)(np.random.default_rng(0), 140, 12)
    spike, step = (
        whitened(values + 9 * (np.arange(140) >= 120) * lasts, 100)
        for lasts in (np.arange(140) == 120, 1)
    )
    assert spike.scores[120] == step.scores[120] == CAP
    assert spike.excess[120] == pytest.approx(0, abs=0.1)
    assert abs(spike.scores[121]) < CAP
    assert step.excess[120] > 2


def test_the_first_value_after_a_gap_may_have_wandered_further():
    rng, periods = np.random.default_rng(0), np.append(np.arange(150), 175)
    walks = rng.standard_normal((200, 176)).cumsum(axis=1)
    scores = [whitened(walk[periods], 150, periods).scores[-1] for walk in walks]
    assert np.std(scores) == pytest.approx(1, abs=0.3)


@given(st.lists(st.integers(-5, 5) | st.floats(-1e9, 1e9), min_size=1), st.randoms())
def test_selection_equals_sorting(numbers, random):
    values, rank = np.array(numbers, dtype=float), random.randrange(len(numbers))
    assert select(values.copy(), rank) == np.sort(values)[rank]
    assert median(values) == np.median(values)


def test_an_unshrunk_cycle_equals_the_monthly_means():
    values = np.random.default_rng(0).standard_normal(60).reshape(5, 12)
    cycle, freedom = fit_cycle(values.ravel(), phases(np.arange(60), 12.0), 12, 6, 0.0, 0.0)
    np.testing.assert_allclose(cycle, values.mean(axis=0) - values.mean(), atol=1e-4)
    assert freedom == 11


def test_the_filter_kernels_equal_a_plain_linear_filter():
    last, older, fade = 0.4, 0.3, 0.5
    numerator, denominator = [1, -last - fade, last * fade - older * (1 - fade)], [1, -fade]
    response = step_response(last, older, fade, 30)
    np.testing.assert_allclose(response, lfilter(numerator, denominator, np.ones(30)))
    np.testing.assert_allclose(departures(response, last, older, fade), 1)
