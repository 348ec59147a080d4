"""A classifier's log-likelihood ratio for a split, and its permutation test."""

from collections.abc import Callable
from math import exp
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from detectors.arrays import Array
from detectors.windowed.homogeneity.scores import partial_sums

Positions = NDArray[np.int64]

# The least likelihood ratio of one row, so that one confident mistake cannot decide a split.
FLOOR = exp(-6)
# Shuffling stops once this many shuffles have done as well as the data (Besag and Clifford 1991).
ENOUGH = 10
# The most rows that are shuffled at once.
BATCH = 1 << 13


class Classifier(Protocol):
    def probabilities(self, labels: Array) -> Array:
        """For each row of 0/1 labels, the probability that each is 1, judged without it."""


def log_ratios(classifier: Classifier, times: Positions, guesses: Positions) -> Array:
    """Fit at each guess. For each row, its log-likelihood ratios for the old and the new regime.

    `times` is [orders, rows], the place of each row in time. The result is
    [old and new, orders, guesses, rows].
    """
    size = times.shape[1]
    labels = (times[:, None, :] >= guesses[:, None]).astype(np.float64)
    new = classifier.probabilities(labels.reshape(-1, size)).reshape(labels.shape)
    prior = np.clip(((size - guesses)[:, None] - labels) / (size - 1), 0.5 / size, 1 - 0.5 / size)
    return np.log(FLOOR + (1 - FLOOR) * np.stack([(1 - new) / (1 - prior), new / prior]))


def approximate_gains(ratios: Array) -> Array:
    """The gain of a split at each position, with the classifier held fixed."""
    old, new = ratios
    return partial_sums(old - new) + new.sum(axis=-1, keepdims=True)


def permutation_p_value(
    ratios_of: Callable[[Positions], Array],
    size: int,
    min_size: int,
    permutations: int,
    rng: np.random.Generator,
) -> float:
    """How often the rows in a random order reach the gain of the rows in their own.

    `ratios_of` gives the `log_ratios` of the rows put in each of several orders.
    """

    def best_gains(orders: Positions) -> Array:
        gains = approximate_gains(ratios_of(orders))
        return gains[..., min_size : size - min_size + 1].max(axis=(1, 2))

    observed = best_gains(np.arange(size)[None])[0]
    drawn = reached = 0
    while drawn < permutations:
        count = min(permutations - drawn, max(1, BATCH // size))
        orders = rng.permuted(np.tile(np.arange(size), (count, 1)), axis=1)
        running = reached + np.cumsum(best_gains(orders) >= observed - 1e-9)
        if running[-1] >= ENOUGH:
            return ENOUGH / (drawn + int(np.argmax(running >= ENOUGH)) + 1)
        drawn, reached = drawn + count, int(running[-1])
    return (reached + 1) / (drawn + 1)


def refitting(classifier: Classifier, guesses: Positions) -> Callable[[Positions], Array]:
    """Fit anew for every order, which makes the test exact."""

    def ratios_of(orders: Positions) -> Array:
        times = np.empty_like(orders)
        np.put_along_axis(times, orders, np.arange(orders.shape[1]), axis=1)
        ratios = log_ratios(classifier, times, guesses)
        return np.take_along_axis(ratios, orders[None, :, None, :], axis=-1)

    return ratios_of


def reshuffling(ratios: Array) -> Callable[[Positions], Array]:
    """Shuffle the ratios of one fit, for a classifier that is too slow to refit so often."""
    return lambda orders: np.take(ratios[:, 0], orders, axis=-1).swapaxes(1, 2)
