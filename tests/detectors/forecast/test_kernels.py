"""Each compiled kernel against its plain version."""

from functools import partial

import numpy as np
import pytest

from detectors.forecast.models.auto.combination import QUICK, SLOW, combined
from detectors.forecast.models.auto.regression import Term, regression
from detectors.stats import filters, running_seasons
from tests.detectors.forecast import reference
from tests.detectors.forecast.parts import noise, wave

ROWS = 150
assert_close = partial(np.testing.assert_allclose, rtol=1e-8, atol=1e-10)


@pytest.fixture(params=[0, 1])
def values(request):
    """A cycle with a step, an outlier and gaps."""
    values = noise(ROWS, request.param) + wave(ROWS, 12) + 12 * (np.arange(ROWS) >= 90)
    values[50] += 40
    values[[request.param, 30, 31, 120]] = np.nan
    return values


def test_clipped(values):
    settings = (0.3, 0.1, 3.0, 6.0)
    assert_close(filters.clipped(values, *settings), reference.clipped(values, *settings))


def test_clean_steps(values):
    expected = reference.clean_steps(values, 5.0)
    assert expected.any()
    assert_close(filters.clean_steps(values, 5.0), expected)


def test_smoothed(values):
    sizes = np.exp(noise(ROWS, 2))
    assert_close(filters.smoothed(values, 0.1, sizes), reference.smoothed(values, 0.1, sizes))
    assert_close(filters.smoothed(values, 0.1), reference.smoothed(values, 0.1, np.ones(ROWS)))


def test_smoothed_starts_afresh_at_a_step():
    steps = np.array([[0, 0], [0, 0], [2, 10.0], [0, 0]])
    assert_close(filters.smoothed(np.array([0, 9, 11, 14.0]), 0.5, steps=steps)[2:], [10, 12])


def test_regression(values):
    anchor, design, scale = noise(ROWS, 2), noise((ROWS, 3), 3), np.exp(noise(ROWS, 4))
    design[70], scale[:3] = np.nan, 0
    means, sds = np.array([0.5, 0, -1]), np.array([0.1, 1, 0.4])
    found = regression(values, anchor, list(map(Term, design.T, means, sds)), scale, 3, 0.01)
    for steps in (1, 2, 3):
        expected = reference.regression(values, anchor, design, scale, means, sds**2, 0.01, steps)
        assert_close(found[:, steps - 1], expected)


@pytest.mark.parametrize("judge", [QUICK, SLOW])
def test_combined(values, judge):
    members, priors = noise((ROWS, 3, 3), 2) + np.array([0, 6, 12]), np.array([1, 0.3, 4])
    members[:20, :, 1] = np.nan
    found = combined(values, list(zip(np.moveaxis(members, 2, 0), priors, strict=True)), judge)
    assert_close(found, reference.combined(values, members, priors, judge))


@pytest.mark.parametrize(("cycle", "memory"), [(12, 0.97), (4, 1.0), (7, 0.4)])
def test_slot_effects(values, cycle, memory):
    arguments = (*running_seasons._detrended(values, cycle), cycle, memory, 0.3, 3)
    expected = reference.slot_effects(*arguments)
    assert expected.any()
    assert_close(running_seasons._slot_effects(*arguments), expected)
