"""Each compiled scan beside a plain version that tries everything."""

import numpy as np
import pytest
from scipy.special import xlogy

from benchmarks.scenarios import NO_CHANGE
from detectors.online.focus import INDICATORS, focus
from detectors.online.mean_shift import DOUBT, contrasts, level, trend
from detectors.online.screen import stirs
from detectors.online.volatility import volatility, volatility_by_onset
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


@pytest.mark.parametrize("kind", ["AR(1) 0.7", "ARMA(0.8, -0.4)", "steady trend"])
@pytest.mark.parametrize(("scan", "shortest", "price"), [(level, 2, 0.4), (trend, 3, 1.2)])
def test_long_scans_equal_a_regression_at_each_length_tried(kind, scan, shortest, price):
    values = NO_CHANGE[kind](np.random.default_rng(1), 150, 12) + 4 * (np.arange(150) >= 125)
    stretch = whitened(values, 110)
    noise, trace = stretch.model.noise, scan(stretch, 120, 37)
    shape = stretch.response if scan is level else np.cumsum(stretch.response)
    for end in range(121, 151):
        baseline = np.vander(np.arange(end), 1 + (stretch.model.slope != 0))
        squares, length = {0: 0.0}, shortest
        while (onset := end - length) >= 37:
            shift = np.append(np.zeros(onset), shape[:length])
            own = shift - baseline @ np.linalg.lstsq(baseline, shift)[0]
            match = own @ stretch.scores[:end] + shift[:-1] @ stretch.excess[: end - 1]
            slip = (shift - shift.mean()) @ stretch.leverage[:end]
            recent = 0.9**onset + 0.1 * stretch.scores[:onset][::-1] ** 2 @ 0.9 ** np.arange(onset)
            variance = own @ own * max(1, 1 + 0.6 * (recent - 1.2)) + DOUBT * noise.doubt * slip**2
            squares[onset] = match**2 / variance - price * np.log(length / 4)
            length += 1 + length // 12
        best = max(squares, key=squares.get)
        assert trace.onsets[end - 121] == best
        ratio = noise.support / 2 * np.log1p(squares[best] / noise.support)
        assert trace.scores[end - 121] == pytest.approx(ratio)


@pytest.mark.parametrize("factor", [3, 0.3])
def test_the_volatility_scans_equal_a_plain_likelihood_ratio(factor):
    values = np.random.default_rng(0).standard_normal(160) * np.where(
        np.arange(160) < 120, 1, factor
    )
    stretch = whitened(values, 110)
    noise, expected = stretch.model.noise, np.zeros(160)
    for onset in range(4, 160):
        before, after = (np.mean(part**2) + 0.03 for part in np.split(stretch.wary_scores, [onset]))
        tolerated = np.clip(after, before / 1.5, 1.35 * max(before, 0.7))
        variances, rows = np.array([tolerated, after]), np.array([onset, 160 - onset])
        expected[onset] = rows @ np.log(rows @ variances / 160 / variances) / 2
    expected /= 1 + 0.6 * noise.clustering + max(1 / noise.tail - 0.18, 0)
    np.testing.assert_allclose(volatility_by_onset(stretch, 4), expected, atol=1e-9)
    trace = volatility(stretch, 159, 4)
    assert trace.onsets[0] == expected.argmax()
    assert trace.scores[0] == pytest.approx(expected.max())


def test_the_screen_equals_a_plain_search_of_every_split():
    def plain(scores):
        streams = np.array([scores, *(np.sign(scores - 0.35 * cut) for cut in range(-4, 5))])
        for split in range(6, len(scores) - 5):
            gaps = streams[:, :split].mean(axis=1) - streams[:, split:].mean(axis=1)
            errors = streams.std(axis=1) * np.sqrt(1 / split + 1 / (len(scores) - split))
            if (np.abs(gaps) > 3.5 * errors).any():
                return True
        return False

    windows = np.random.default_rng(0).standard_normal((40, 60)) + 0.8 * (np.arange(60) >= 40)
    expected = [plain(window) for window in windows]
    assert [stirs(window) for window in windows] == expected
    assert 5 < sum(expected) < 35
