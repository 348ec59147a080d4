"""Each compiled scan beside a plain version that tries everything."""

import numpy as np
import pytest
from scipy.special import xlogy

from detectors.online.focus import INDICATORS, focus
from detectors.online.mean_shift import DOUBT, contrasts, level
from detectors.online.screen import stirs
from detectors.windowed import check
from tests.detectors.prepare.test_whitening import whitened


def regression(scores, shape, onset, sloped):
    """The t statistic, for unit noise, and the size of a shift, by least squares."""
    count = len(scores)
    shift = np.append(np.zeros(onset), shape[: count - onset])
    design = np.column_stack([shift, np.ones(count), np.arange(count)][: 2 + sloped])
    inverse = np.linalg.inv(design.T @ design)
    size = (inverse @ design.T @ scores)[0]
    return size / np.sqrt(inverse[0, 0]), size


@pytest.mark.parametrize("sloped", [False, True])
def test_contrasts_equal_least_squares(sloped):
    scores, shape = np.random.default_rng(0).standard_normal(50), 0.4 + 0.6 * 0.5 ** np.arange(50)
    expected = [regression(scores, shape, onset, sloped) for onset in range(4, 50)]
    np.testing.assert_allclose(np.transpose(contrasts(scores, shape, sloped, 4))[4:], expected)


def test_the_level_scan_equals_a_plain_search():
    values = np.random.default_rng(3).standard_normal(112) + 1.5 * (np.arange(112) >= 104)
    stretch = whitened(values, 100)
    noise, trace = stretch.model.noise, level(stretch, 103, 100)
    for end in range(104, 113):
        scores, leverage, squares = stretch.scores[:end], stretch.leverage[:end], {}
        for onset in range(100, end - 1):
            shift = np.append(np.zeros(onset), stretch.response[: end - onset])
            shift -= shift.mean()
            recent = 0.9**onset + 0.1 * scores[:onset][::-1] ** 2 @ 0.9 ** np.arange(onset)
            variance = shift @ shift * max(1, 1 + 0.6 * (recent - 1.2))
            variance += DOUBT * noise.doubt * (shift @ leverage) ** 2
            excess = stretch.excess[onset : end - 1] @ stretch.response[: end - 1 - onset]
            square = (shift @ scores + excess) ** 2 / variance
            squares[onset] = square - 0.4 * np.log((end - onset) / 4)
        best = max(squares, key=squares.get)
        assert trace.onsets[end - 104] == best
        ratio = noise.support / 2 * np.log1p(squares[best] / noise.support)
        assert trace.scores[end - 104] == pytest.approx(ratio)


def test_focus_finds_the_best_of_all_onsets():
    def likelihood(part):
        return xlogy(part.sum(), part.mean()) + xlogy((1 - part).sum(), 1 - part.mean())

    rng = np.random.default_rng(0)
    stream = (rng.random(150) < np.where(np.arange(150) < 100, 0.3, 0.9)).astype(float)
    ratios, _ = focus(stream, INDICATORS, 1.0, 1.0, 115, 4)
    for end in range(116, 151):
        seen = stream[:end]
        splits = [likelihood(seen[:at]) + likelihood(seen[at:]) for at in range(4, end - 3)]
        assert ratios[end - 116] == pytest.approx(max(splits) - likelihood(seen))


def test_the_screen_passes_what_the_checks_find_and_little_else():
    rng = np.random.default_rng(0)
    assert np.mean([stirs(rng.standard_normal(160)) for _ in range(300)]) < 0.2
    windows = rng.standard_normal((60, 160)) + 0.7 * (np.arange(160) >= 100)
    found = [w for w in windows if check("ks", w, 5e-4) or check("pelt", w, 5e-4)]
    assert len(found) > 15
    assert all(stirs(window) for window in found)
