"""Whose break it is, where several stations seem to have one at once.

Differences cannot tell a break at one station from the opposite break at all the others, and a
search that takes one station at a time cannot get from the second solution to the first.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from detectors.arrays import Array, Indices, Mask

# {years: breaks}: merging the breaks within so many years must save more than so many of them. The
# wider reach applies only where most stations have gaps, which scatter the dates.
_REACHES = {1: 0.5, 4: 1.5}


def fewest_breaks(
    offsets: Array,
    present: Mask,
    breaks: Sequence[Indices],
    neighbours: Sequence[Indices],
    cycle: int,
    tolerance: float,
) -> Array:
    """The offsets, less any step whose removal from a neighbourhood leaves fewer breaks in it.

    A step is the change across a break, season by season. One under `tolerance` counts as none.
    """
    margin, length = (max(_REACHES) + 1) * cycle, offsets.shape[1]
    padded = np.pad(offsets, ((0, 0), (margin, margin)))
    padded[:, :margin] = np.tile(offsets[:, :cycle], margin // cycle)
    padded[:, -margin:] = np.tile(offsets[:, -cycle:], margin // cycle)
    for years, (row, onsets) in product(_REACHES, enumerate(breaks)):
        rows, reach = np.append(neighbours[row], row), years * cycle
        for onset in onsets.tolist():
            before = present[rows, max(onset - reach, 0) : onset].any(axis=1)
            reporting = rows[before & present[rows, onset : onset + reach].any(axis=1)]
            missing = ~present[reporting, max(onset - reach, 0) : onset + reach]
            if years > 1 and 2 * (missing.sum(axis=1) >= cycle).sum() <= len(reporting):
                continue
            first = margin + onset - reach - cycle // 2
            around = padded[reporting, first : first + 2 * reach + cycle]
            steps = around[:, -cycle:] - around[:, :cycle]
            shared = np.vstack([np.zeros(cycle), steps])
            left = ((steps - shared[:, None]) ** 2).mean(axis=2) / tolerance**2
            counts = np.minimum(left, 1).sum(axis=1)
            if counts.min() < counts[0] - _REACHES[years]:
                step = np.roll(shared[counts.argmin()], -(cycle // 2))
                padded[rows, margin + onset :] -= np.resize(step, length - onset + margin)
    return padded[:, margin:-margin]
