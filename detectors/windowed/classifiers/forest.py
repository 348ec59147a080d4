"""A random forest that is cheap to refit: the rows are binned and sampled once for all labels."""

from math import isqrt

import numpy as np
from numpy.typing import NDArray

from detectors.arrays import Array
from detectors.compiled import kernel
from detectors.windowed.homogeneity.scores import midranks

BINS = 64
DEPTH = 8
NODES = 1 << DEPTH
TREES = 100
# Long stretches get fewer trees, whose leaves are large and so precise.
FEWEST_TREES = 25
ROW_BUDGET = 1_000_000


class Forest:
    """Gini trees on bootstrap samples, each node choosing among sqrt(columns) columns."""

    def __init__(self, table: Array, rng: np.random.Generator) -> None:
        size, columns = table.shape
        trees = max(FEWEST_TREES, min(TREES, ROW_BUDGET // size))
        ranks = np.array([midranks(column) for column in table.T])
        self.bins = ((ranks - 1) * BINS / size).astype(np.uint8)
        self.samples = rng.integers(size, size=(trees, size), dtype=np.int32)
        shuffled = rng.permuted(np.tile(np.arange(columns), (NODES, 1)), axis=1)
        self.subsets = np.ascontiguousarray(shuffled[:, : isqrt(columns)])
        self.choices = rng.integers(NODES, size=(trees, NODES))

    def probabilities(self, labels: Array) -> Array:
        """For each row of 0/1 labels, the out-of-bag probability that each label is 1."""
        return np.array(
            [out_of_bag(self.bins, row, self.samples, self.subsets, self.choices) for row in labels]
        )


@kernel
def out_of_bag(
    bins: NDArray[np.uint8],
    labels: Array,
    samples: NDArray[np.int32],
    subsets: NDArray[np.int64],
    choices: NDArray[np.int64],
) -> Array:
    """Grow every tree, passing the rows that it did not sample down with those that it did."""
    size = len(labels)
    votes, voters, weights = np.zeros(size), np.zeros(size), np.zeros(size)
    rows, spare = np.zeros(size, np.int64), np.zeros(size, np.int64)
    histogram = np.zeros((BINS, 2))
    # Node i has the children 2i and 2i + 1, and holds rows[starts[i]:stops[i]].
    starts, stops = np.zeros(2 * NODES, np.int64), np.zeros(2 * NODES, np.int64)
    for tree in range(len(samples)):
        for row in range(size):
            weights[row], rows[row] = 0.0, row
        for row in samples[tree]:
            weights[row] += 1.0
        for node in range(2 * NODES):
            starts[node], stops[node] = 0, size if node == 1 else 0
        for node in range(1, 2 * NODES):
            if starts[node] == stops[node]:
                continue
            members = rows[starts[node] : stops[node]]
            total = ones = 0.0
            for row in members:
                total += weights[row]
                ones += weights[row] * labels[row]
            column, edge, best = -1, 0, 1e-9
            if node < NODES and 0 < ones < total:
                for tried in subsets[choices[tree, node]]:
                    for row in members:
                        histogram[bins[tried, row], 0] += weights[row]
                        histogram[bins[tried, row], 1] += weights[row] * labels[row]
                    gain, cut = _best_cut(histogram, total, ones)
                    if gain > best:
                        column, edge, best = tried, cut, gain
            if column < 0:
                for row in members:
                    if weights[row] == 0:
                        votes[row] += ones / total
                        voters[row] += 1.0
                continue
            middle = starts[node] + _partition(members, bins[column], edge, spare)
            starts[2 * node], stops[2 * node] = starts[node], middle
            starts[2 * node + 1], stops[2 * node + 1] = middle, stops[node]
    share = labels.sum() / size
    for row in range(size):
        votes[row] = votes[row] / voters[row] if voters[row] else share
    return votes


@kernel
def _best_cut(histogram: Array, total: float, ones: float) -> tuple[float, int]:
    """The largest fall in Gini impurity, and the last bin on its left. Clears the histogram."""
    best, edge, previous = 0.0, 0, 0
    left = left_ones = 0.0
    for cell in range(BINS):
        if histogram[cell, 0] == 0:
            continue
        if left > 0:
            gain = (left_ones * total - ones * left) ** 2 / (left * (total - left))
            if gain > best:
                best, edge = gain, (previous + cell - 1) // 2
        left += histogram[cell, 0]
        left_ones += histogram[cell, 1]
        histogram[cell, 0] = histogram[cell, 1] = 0.0
        previous = cell
    return best, edge


@kernel
def _partition(
    members: NDArray[np.int64], cells: NDArray[np.uint8], edge: int, spare: NDArray[np.int64]
) -> int:
    """Move the rows up to `edge` to the front and count them, without a branch to mispredict."""
    left = right = 0
    for index in range(len(members)):
        row = members[index]
        members[left] = spare[right] = row
        goes_left = int(cells[row] <= edge)
        left += goes_left
        right += 1 - goes_left
    for index in range(right):
        members[left + index] = spare[index]
    return left
