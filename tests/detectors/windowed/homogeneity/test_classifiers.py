import numpy as np
import pytest
from scipy import stats

import detectors
from detectors.windowed.classifiers import gain
from detectors.windowed.classifiers.forest import DEPTH, Forest
from detectors.windowed.classifiers.kcde import FourierRidge, KernelClassifier


def plain_tree(forest, tree, labels, weights, rows, node=1):
    """Each row's leaf mean, by recursion and by trying every cut."""
    bag = rows[weights[rows] > 0]
    total, ones = weights[bag].sum(), weights[bag] @ labels[bag]
    best, left = 0, None
    for column in forest.subsets[forest.choices[tree, node]] if node < 2**DEPTH else []:
        cells = forest.bins[column].astype(int)
        taken = np.unique(cells[bag])
        for edge in (taken[:-1] + taken[1:] - 1) // 2:
            low = bag[cells[bag] <= edge]
            size, low_ones = weights[low].sum(), weights[low] @ labels[low]
            purer = (low_ones * total - ones * size) ** 2 / (size * (total - size))
            if purer > best:
                best, left = purer, cells[rows] <= edge
    if left is None:
        return dict.fromkeys(rows, ones / total)
    lower = plain_tree(forest, tree, labels, weights, rows[left], 2 * node)
    return lower | plain_tree(forest, tree, labels, weights, rows[~left], 2 * node + 1)


@pytest.mark.parametrize(("size", "columns"), [(12, 2), (150, 1), (90, 5)])
def test_the_compiled_forest_equals_a_plain_one(size, columns):
    rng = np.random.default_rng(size)
    labels = (np.arange(size) >= size // 3).astype(float)
    forest = Forest((rng.normal(size=(size, columns)) + labels[:, None]).round(1), rng)
    forest.samples = forest.samples[:8]
    votes = [[] for _ in range(size)]
    for tree, sample in enumerate(forest.samples):
        weights = np.bincount(sample, minlength=size)
        for row, vote in plain_tree(forest, tree, labels, weights, np.arange(size)).items():
            if weights[row] == 0:
                votes[row].append(vote)
    plain = [np.mean(cast) if cast else labels.mean() for cast in votes]
    assert forest.probabilities(labels[None])[0] == pytest.approx(plain)


def test_leave_one_out_equals_refitting_without_the_row():
    rng = np.random.default_rng(0)
    table, targets = rng.normal(size=(30, 2)), rng.normal(size=30)
    model = FourierRidge(table, 1.0, 2.0, 96, rng)
    angles = table @ model.frequencies
    design = np.c_[np.cos(angles), np.sin(angles)] / np.sqrt(angles.shape[1])
    design = np.c_[np.ones(30), design]
    penalty = np.diag([0.0] + [2.0] * (design.shape[1] - 1))
    for row, fitted in enumerate(model.leave_one_out(targets)):
        rest, known = np.delete(design, row, axis=0), np.delete(targets, row)
        plain = design[row] @ np.linalg.solve(rest.T @ rest + penalty, rest.T @ known)
        assert fitted == pytest.approx(plain, abs=0.005)


def test_refitting_for_an_order_equals_fitting_the_reordered_rows():
    rng = np.random.default_rng(1)
    table, order, guesses = rng.normal(size=(40, 2)), rng.permutation(40), np.array([10, 20, 30])
    original, reordered = (
        KernelClassifier(rows, np.random.default_rng(2)) for rows in (table, table[order])
    )
    expected = gain.log_ratios(reordered, np.arange(40)[None], guesses)
    assert gain.refitting(original, guesses)(order[None]) == pytest.approx(expected)


@pytest.mark.parametrize("classifier", ["kcde", "forest"])
def test_a_change_of_correlation_alone_is_found(classifier):
    rng = np.random.default_rng(3)
    table = rng.normal(size=(300, 4))
    table[180:] = 0.1**0.5 * table[180:] + 0.9**0.5 * rng.normal(size=(120, 1))
    [change] = detectors.three_step(table, classifier=classifier).changes
    assert change.kind == "joint"
    assert abs(change.onset - 180) <= 5


def test_the_column_that_moved_is_named_and_measured():
    table = np.random.default_rng(4).normal(size=(200, 3))
    table[120:, 2] -= 3
    [change] = detectors.three_step(table).changes
    assert (change.kind, change.columns, change.direction) == ("level", (2,), "down")
    assert change.after - change.before == pytest.approx(-3, abs=0.4)


def test_smoothing_makes_no_changes_of_its_own():
    series = np.random.default_rng(5).normal(size=(60, 120))
    options = {"smoothing": True, "autocorrelation": False}
    assert sum(detectors.three_step_test(x, **options).p_value <= 0.05 for x in series) <= 7
    verdict = detectors.three_step_test(series[0] + 2 * (np.arange(120) >= 70), **options)
    assert verdict.p_value <= 0.01
    assert abs(verdict.onset - 70) <= 2


@pytest.mark.parametrize("classifier", ["kcde", "forest"])
def test_the_seed_decides_the_result(classifier):
    table = np.random.default_rng(6).normal(size=(60, 2))
    first, again, other = (detectors.three_step_test(table, classifier, seed=s) for s in (1, 1, 2))
    assert first == again != other


def test_the_conditional_density_is_near_the_true_one():
    rng = np.random.default_rng(7)
    x = rng.uniform(-2, 2, 2000)
    y = x**2 + 0.5 * rng.normal(size=2000)
    at_x, at_y = np.array([-1.5, 0, 1]), np.linspace(-3, 7, 201)
    density = detectors.conditional_density(x, y, at_x, at_y)
    true = stats.norm.pdf(at_y, at_x[:, None] ** 2, 0.5)
    assert density.min() >= 0
    assert np.trapezoid(density, at_y) == pytest.approx(1, abs=0.01)
    assert np.trapezoid(np.abs(density - true), at_y).max() < 0.25


def test_the_conditional_density_shows_two_modes_and_takes_columns():
    rng = np.random.default_rng(8)
    x = rng.normal(size=(1500, 2))
    y = rng.choice([-3, 3], 1500) + x[:, 0] + 0.3 * rng.normal(size=1500)
    [[low, between, high]] = detectors.conditional_density(x, y, [1, 0], [-2, 1, 4])
    assert min(low, high) > 10 * between


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"y": range(9)}, "x has 10 rows, and y has 9"),
        ({"y": [1] * 10}, "y never changes"),
        ({"at_x": [[1, 2]]}, "at_x has shape"),
        ({"bandwidth": 0}, "must be positive"),
    ],
)
def test_the_conditional_density_refuses_unfit_input(changed, message):
    arguments = {"x": range(10), "y": range(10), "at_x": [1], "at_y": [1]}
    with pytest.raises(ValueError, match=message):
        detectors.conditional_density(**arguments | changed)
